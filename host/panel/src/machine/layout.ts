// Places a rung's contacts and wires. Lengths are sixteenths of a rem, and y is that of a row's wire.

import type { Schemas } from "../api/types";

type Network = Schemas["Network"];
export type Contact = Extract<Network, { type: "contact" }>;

export const ROW = 44;
/** Of the labels' monospaced font. */
const CHARACTER = 7.9;
const LONGEST_LABEL = 40;
const LEAD = 10;

export interface Drawing {
  /** Path data of the wires that have power, and of those that have none. */
  live: string;
  dead: string;
  contacts: { contact: Contact; x: number; y: number; width: number; powered: boolean }[];
}

export function shortened(name: string): string {
  return name.length > LONGEST_LABEL ? `${name.slice(0, LONGEST_LABEL - 1)}…` : name;
}

export function label({ name, negated, comparison }: Contact): string {
  return comparison && negated ? `NOT (${shortened(name)})` : shortened(name);
}

export function textWidth(text: string): number {
  const wide = text.match(/[\u2e80-\uffff]/g)?.length ?? 0;
  return Math.ceil((text.length + wide) * CHARACTER);
}

export function size(network: Network): { width: number; rows: number } {
  if (network.type === "contact")
    return { width: Math.max(textWidth(label(network)), 32) + (network.comparison ? 3 : 2) * LEAD, rows: 1 };
  const sizes = network.parts.map(size);
  const sum = (key: "width" | "rows") => sizes.reduce((all, it) => all + it[key], 0);
  const most = (key: "width" | "rows") => sizes.reduce((all, it) => Math.max(all, it[key]), 1);
  return network.type === "series"
    ? { width: sum("width"), rows: most("rows") }
    : { width: most("width") + 2 * LEAD, rows: sum("rows") };
}

export function wire(drawing: Drawing, powered: boolean, path: string): void {
  drawing[powered ? "live" : "dead"] += path;
}

/** Adds a network that has power at its left end if `powered`. Gives the x of its right end. */
export function place(drawing: Drawing, network: Network, x: number, y: number, powered: boolean): number {
  const end = x + size(network).width;
  if (network.type === "contact") {
    const [middle, half] = [(x + end) / 2, network.comparison ? (end - x - LEAD) / 2 : 7];
    wire(drawing, powered, `M${x} ${y}H${middle - half}`);
    wire(drawing, powered && network.conducts, `M${middle + half} ${y}H${end}`);
    drawing.contacts.push({ contact: network, x: middle, y, width: 2 * half, powered });
  } else if (network.type === "series") {
    for (const part of network.parts) {
      x = place(drawing, part, x, y, powered);
      powered &&= part.conducts;
    }
  } else {
    const [left, right, passes] = [x + LEAD, end - LEAD, powered && network.conducts];
    let [row, last] = [y, y];
    for (const part of network.parts) {
      wire(drawing, powered && part.conducts, `M${place(drawing, part, left, row, powered)} ${row}H${right}`);
      [last, row] = [row, row + size(part).rows * ROW];
    }
    wire(drawing, powered, `M${x} ${y}H${left}V${last}`);
    wire(drawing, passes, `M${right} ${last}V${y}H${end}`);
  }
  return end;
}
