import type { Quantity } from "../units";
import { machine } from "./live";
import type { Letter } from "./types";

/** The machine's axes, a lathe's two first. */
export function letters(): Letter[] {
  return (["X", "Z", "Y", "A", "B", "C"] as const).filter((letter) => letter in machine.value.axes);
}

export function quantityOf(letter: Letter): Quantity {
  return "ABC".includes(letter) ? "angle" : "length";
}

/** The number of the shift that G10 P0 sets, which is kept among the work origins. */
export const WORK_SHIFT = 55;

/** The G code of a work origin. */
export function originName(origin: number): string {
  if (origin === WORK_SHIFT) return "G10 P0";
  return origin === 0 ? "EXT" : origin <= 6 ? `G${53 + origin}` : `G54.1 P${origin - 6}`;
}

/** The T word for a tool and an offset. */
export function toolWord(tool: number, offset: number): string {
  return `T${String(tool * 10 ** machine.value.offset_digits + offset).padStart(4, "0")}`;
}

/** The highest offset that a T word can name beside a tool. */
export function highestCalledOffset(): number {
  return 10 ** machine.value.offset_digits - 1;
}
