// Draws the path a slice at a time, so that no program is long enough to hold up a frame.

import type { Path } from "./path";
import type { View } from "./view";

export type Pen = CanvasRenderingContext2D;
export type Colours = (name: string) => string;

/** What a slice may draw, in pixels of line. Starting a line counts as some. */
const PIXELS_A_SLICE = 120_000;
const PIXELS_A_START = 40;
const TOLERANCE_PIXELS = 0.3;
/** Wide lines cost far more than hairlines, and a dense path is clearer without. */
const MOST_WIDE_POINTS = 3000;

const STYLES: [kinds: string, colour: string, dashes: number[]][] = [
  ["r", "rapid", [5, 4]],
  ["p", "feed", [2, 3]],
  ["f", "feed", []],
  ["ta", "thread", []],
];

/** The part of a line that is in view, in pixels. Dashes far out of view would still be worked out. */
export function clipped(path: Path, from: number, to: number, view: View): number[] | undefined {
  const left = view.left(path.z(from));
  const top = view.top(path.x(from));
  const right = view.left(path.z(to)) - left;
  const down = view.top(path.x(to)) - top;
  const within = (start: number, travel: number, size: number): [number, number] => {
    if (travel === 0) return start < -2 || start > size + 2 ? [1, 0] : [0, 1];
    const [a, b] = [(-2 - start) / travel, (size + 2 - start) / travel];
    return [Math.min(a, b), Math.max(a, b)];
  };
  const [across, along] = [within(left, right, view.width), within(top, down, view.height)];
  const [enter, leave] = [Math.max(0, across[0], along[0]), Math.min(1, across[1], along[1])];
  return enter > leave
    ? undefined
    : [left + enter * right, top + enter * down, left + leave * right, top + leave * down];
}

export function addLine(lines: Path2D, [left = 0, top = 0, toLeft = 0, toTop = 0]: number[]): number {
  lines.moveTo(left, top);
  lines.lineTo(toLeft, toTop);
  return Math.abs(toLeft - left) + Math.abs(toTop - top);
}

/** Each step draws one slice. */
export function* drawPath(pen: Pen, path: Path, view: View, colours: Colours, pixel: number): Generator<void> {
  const drawn = new Set<number>();
  let [batches, work] = [STYLES.map(() => new Path2D()), 0];
  const flush = () => {
    STYLES.forEach(([kinds, colour, dashes], index) => {
      pen.strokeStyle = colours(colour);
      pen.lineWidth = path.points > MOST_WIDE_POINTS ? 1 : pixel * (kinds === "r" ? 1 : 1.4);
      pen.setLineDash(dashes.map((length) => length * pixel));
      pen.stroke(batches[index] ?? new Path2D());
    });
    [batches, work] = [STYLES.map(() => new Path2D()), 0];
  };
  for (const [from, to] of path.chords(view.box(), TOLERANCE_PIXELS / view.scale)) {
    const style = STYLES.findIndex(([kinds]) => kinds.includes(path.kind(to)));
    const [batch, line] = [batches[style], clipped(path, from, to, view)];
    if (batch && line) {
      // Passes that fall on the same pixels are drawn once.
      const key = line.reduce((sum, pixels) => sum * 4096 + (Math.round(pixels) & 4095), style);
      if (!drawn.has(key)) work += addLine(batch, line);
      drawn.add(key);
    }
    if ((work += PIXELS_A_START) < PIXELS_A_SLICE) continue;
    flush();
    yield;
  }
  flush();
}
