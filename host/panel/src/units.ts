// The API speaks millimetres; the operator may read and type inches.

import { stored } from "./stored";

export type Units = "mm" | "inch";
export const units = stored<Units>("units", "mm", (value) => value === "mm" || value === "inch");

export const MM_PER_INCH = 25.4;

/** What a number measures. An `angle` and a `plain` one are the same in both systems. */
export type Quantity = "length" | "feed" | "feedPerTurn" | "angle" | "plain";

const DECIMALS = { length: [3, 4], feed: [0, 1], feedPerTurn: [3, 4], angle: [3, 3] } as const;
const SUFFIX = { length: "", feed: "/min", feedPerTurn: "/rev" } as const;

function factor(quantity: Quantity): number {
  return quantity in SUFFIX && units.value === "inch" ? MM_PER_INCH : 1;
}

/** From the API's value to the operator's. */
export function toShown(value: number, quantity: Quantity = "length"): number {
  return value / factor(quantity);
}

/** From the operator's value to the API's. */
export function fromShown(value: number, quantity: Quantity = "length"): number {
  return Number((value * factor(quantity)).toPrecision(14));
}

/** With fixed decimals, and never as minus zero. */
export function fixed(value: number, decimals: number): string {
  return value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "");
}

/** The API's value as the operator reads it, without its unit. */
export function format(value: number, quantity: Quantity = "length"): string {
  if (quantity === "plain") return String(Number(value.toPrecision(12)));
  return fixed(toShown(value, quantity), DECIMALS[quantity][units.value === "inch" ? 1 : 0]);
}

export function unitOf(quantity: Quantity = "length"): string {
  if (quantity === "plain" || quantity === "angle") return quantity === "angle" ? "°" : "";
  return (units.value === "inch" ? "in" : "mm") + SUFFIX[quantity];
}

/** A decimal number as typed, also on a Chinese keyboard. A comma is refused: it could be a point or a thousand. */
export function parseNumber(text: string): number | undefined {
  const plain = text.normalize("NFKC").replace("。", ".").replace("−", "-").trim();
  return /^[+-]?(\d{1,12}\.?\d{0,12}|\.\d{1,12})$/.test(plain) ? Number(plain) : undefined;
}

/** As 1:05 or 2:01:05. */
export function duration(seconds: number): string {
  const whole = Math.max(0, Math.round(seconds));
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const two = (value: number) => String(value).padStart(2, "0");
  return `${hours > 0 ? `${hours}:${two(minutes)}` : minutes}:${two(whole % 60)}`;
}
