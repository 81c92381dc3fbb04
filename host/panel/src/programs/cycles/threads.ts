// Standard sizes of ISO metric and unified threads. Both have the same 60 degree form.

import { MM_PER_INCH } from "../../units";

export interface ThreadSize {
  name: string;
  /** Millimetres. */
  major: number;
  pitch: number;
}

/** From crest to root, in pitches: 17/24 of the sharp V's height on a bolt, and 5/8 of it in a nut. */
export const HEIGHT = { outside: ((17 / 24) * Math.sqrt(3)) / 2, inside: ((5 / 8) * Math.sqrt(3)) / 2 };

function metric(sizes: string): ThreadSize[] {
  return sizes.split(" ").map((size) => {
    const [major = 0, pitch = 0] = size.split("x").map(Number);
    return { name: `M${size}`, major, pitch };
  });
}

function unified(series: string, sizes: string): ThreadSize[] {
  return sizes.split(" ").map((size) => {
    const [nominal = "", perInch = ""] = size.split("-");
    const fraction = (text: string) => Number(text.split("/")[0]) / Number(text.split("/")[1] ?? 1);
    const sum = nominal.split("+").reduce((inches, part) => inches + fraction(part), 0);
    const inches = nominal.startsWith("#") ? 0.06 + 0.013 * Number(nominal.slice(1)) : sum;
    const name = `${size.replace("+", " ")} ${series}`;
    return { name, major: inches * MM_PER_INCH, pitch: MM_PER_INCH / Number(perInch) };
  });
}

export const THREAD_SIZES = {
  coarse: metric(
    "3x0.5 4x0.7 5x0.8 6x1 8x1.25 10x1.5 12x1.75 14x2 16x2 18x2.5 20x2.5 22x2.5 24x3 27x3 30x3.5 33x3.5 36x4 39x4 " +
      "42x4.5 45x4.5 48x5 52x5 56x5.5 60x5.5 64x6",
  ),
  fine: metric(
    "4x0.5 5x0.5 6x0.75 8x0.75 8x1 10x1 10x1.25 12x1 12x1.25 12x1.5 14x1 14x1.5 16x1 16x1.5 18x1 18x1.5 18x2 20x1 " +
      "20x1.5 20x2 22x1.5 22x2 24x1.5 24x2 25x1.5 27x1.5 27x2 30x1.5 30x2 33x1.5 33x2 35x1.5 36x1.5 36x2 36x3 39x2 " +
      "39x3 40x1.5 42x1.5 42x2 42x3 45x1.5 45x3 48x1.5 48x2 48x3 50x1.5 52x2 56x2 56x4 60x2 60x4 64x2 64x4",
  ),
  unc: unified(
    "UNC",
    "#4-40 #5-40 #6-32 #8-32 #10-24 #12-24 1/4-20 5/16-18 3/8-16 7/16-14 1/2-13 9/16-12 5/8-11 3/4-10 7/8-9 1-8 " +
      "1+1/8-7 1+1/4-7 1+3/8-6 1+1/2-6 1+3/4-5 2-4.5",
  ),
  unf: unified(
    "UNF",
    "#4-48 #5-44 #6-40 #8-36 #10-32 #12-28 1/4-28 5/16-24 3/8-24 7/16-20 1/2-20 9/16-18 5/8-18 3/4-16 7/8-14 1-12 " +
      "1+1/8-12 1+1/4-12 1+3/8-12 1+1/2-12",
  ),
};

export function standardSize(major: number, pitch: number): ThreadSize | undefined {
  const all = Object.values(THREAD_SIZES).flat();
  return all.find((size) => Math.abs(size.major - major) < 1e-6 && Math.abs(size.pitch - pitch) < 1e-6);
}
