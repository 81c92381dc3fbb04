// A tool path, with levels of detail. A piece is the way from one point to the next, and has the number of its end.

import type { Schemas } from "../api/types";
import type { Box } from "./view";

export type Drawn = Schemas["Picture"];

/** How far the tool has come: it is on its way to `point`, and is at `x` and `z`. */
export interface Progress {
  point: number;
  x: number;
  z: number;
}

/** Pieces in a row. */
interface Run extends Box {
  first: number;
  last: number;
  /** How far they stray from their chord, in millimetres; infinite if they are of several kinds. */
  strays: number;
  parts: Run[];
}

const BRANCHES = 16;

/** The part of the way from a to b at which a point is nearest. */
function nearestPart(z: number, r: number, az: number, ar: number, bz: number, br: number): number {
  const part = ((z - az) * (bz - az) + (r - ar) * (br - ar)) / ((bz - az) ** 2 + (br - ar) ** 2);
  return part > 0 ? Math.min(part, 1) : 0;
}

/** The first index at which an ascending column holds `value` or more. */
export function firstAtLeast(column: ArrayLike<number>, value: number): number {
  let [low, high] = [0, column.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((column[middle] ?? 0) < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

export class Path {
  readonly points: number;
  private readonly whole: Run | undefined;

  constructor(readonly drawn: Drawn) {
    this.points = drawn.x.length;
    this.whole = this.points > 1 ? this.gather(1, this.points - 1) : undefined;
  }

  x(point: number): number {
    return this.drawn.x[point] ?? 0;
  }

  z(point: number): number {
    return this.drawn.z[point] ?? 0;
  }

  kind(point: number): string {
    return this.drawn.kinds.charAt(point);
  }

  /** In millimetres, from the straight line between two points. */
  private distance(z: number, x: number, from: number, to: number): number {
    const az = this.z(from);
    const ar = this.x(from) / 2;
    const bz = this.z(to);
    const br = this.x(to) / 2;
    const part = nearestPart(z, x / 2, az, ar, bz, br);
    return Math.sqrt((z - az - part * (bz - az)) ** 2 + (x / 2 - ar - part * (br - ar)) ** 2);
  }

  private gather(first: number, last: number): Run {
    const [z, x] = [this.z(first - 1), this.x(first - 1)];
    const run: Run = { first, last, strays: 0, parts: [], minZ: z, maxZ: z, minX: x, maxX: x };
    const step = last - first < BRANCHES ? 1 : Math.max(BRANCHES, Math.ceil((last - first + 1) / BRANCHES));
    for (let start = first; start <= last; start += step) {
      const end = Math.min(start + step - 1, last);
      const part = step > 1 ? this.gather(start, end) : undefined;
      if (part) run.parts.push(part);
      run.minZ = Math.min(run.minZ, part?.minZ ?? this.z(end));
      run.maxZ = Math.max(run.maxZ, part?.maxZ ?? this.z(end));
      run.minX = Math.min(run.minX, part?.minX ?? this.x(end));
      run.maxX = Math.max(run.maxX, part?.maxX ?? this.x(end));
      const ends = [start - 1, end].map((point) => this.distance(this.z(point), this.x(point), first - 1, last));
      const strays = this.kind(start) === this.kind(first) ? Math.max(...ends) + (part?.strays ?? 0) : Infinity;
      run.strays = Math.max(run.strays, strays);
    }
    return run;
  }

  /** Lines from point to point that show all of the path in a box, to within `tolerance` millimetres. */
  *chords(box: Box, tolerance: number): Generator<[number, number]> {
    const stack = this.whole ? [this.whole] : [];
    for (let run = stack.pop(); run; run = stack.pop()) {
      if (run.maxZ < box.minZ || run.minZ > box.maxZ || run.maxX < box.minX || run.minX > box.maxX) continue;
      if (run.strays < tolerance) yield [run.first - 1, run.last];
      else if (run.parts.length > 0) stack.push(...[...run.parts].reverse());
      else for (let point = run.first; point <= run.last; point++) yield [point - 1, point];
    }
  }

  /** The piece nearest to a place, if there is one within `reach` millimetres. Of several, the last. */
  pick(z: number, x: number, reach: number): number | undefined {
    const box = { minZ: z - reach, maxZ: z + reach, minX: x - 2 * reach, maxX: x + 2 * reach };
    let [best, least]: [number | undefined, number] = [undefined, reach];
    for (const [from, to] of this.chords(box, 0)) {
      const distance = this.distance(z, x, from, to);
      if (distance <= least + 1e-9 && this.kind(to) !== "j") [best, least] = [to, distance];
    }
    return best;
  }

  /** Where a tool is that plays this move and reads this position. */
  progress(move: number, z: number, x: number): Progress {
    const { moves } = this.drawn;
    const first = firstAtLeast(moves, move);
    let [point, least] = [first, Infinity];
    for (let piece = first; moves[piece] === move; piece++) {
      const distance = this.kind(piece) === "j" ? Infinity : this.distance(z, x, piece - 1, piece);
      if (distance < least) [point, least] = [piece, distance];
    }
    return { point, z, x };
  }

  /** A point with a fraction, as a place on the path. */
  along(position: number): Progress {
    const point = Math.min(Math.floor(position) + 1, this.points - 1);
    const part = this.kind(point) === "j" ? 1 : position - point + 1;
    const between = (from: number, to: number) => from + part * (to - from);
    return { point, z: between(this.z(point - 1), this.z(point)), x: between(this.x(point - 1), this.x(point)) };
  }

  change(point: number): Schemas["PathChange"] | undefined {
    return this.drawn.changes.findLast((change) => change.point <= point);
  }

  /** The pieces that a line of a file makes, `most` of them at most. */
  piecesOf(file: string, line: number, most: number): number[] {
    const pieces: number[] = [];
    const { lines, changes } = this.drawn;
    changes.forEach((change, index) => {
      const end = change.file === file ? (changes[index + 1]?.point ?? this.points) : 0;
      for (let point = change.point; point < end && pieces.length < most; point++) {
        if (lines[point] === line && this.kind(point) !== "j") pieces.push(point);
      }
    });
    return pieces;
  }

  /** Round the pieces that cut, or round all if none does. */
  bounds(): Box | undefined {
    const box = { minZ: Infinity, maxZ: -Infinity, minX: Infinity, maxX: -Infinity };
    for (let point = 0; point < this.points; point++) {
      if (!this.cuts(point) && !this.cuts(point + 1)) continue;
      box.minZ = Math.min(box.minZ, this.z(point));
      box.maxZ = Math.max(box.maxZ, this.z(point));
      box.minX = Math.min(box.minX, this.x(point));
      box.maxX = Math.max(box.maxX, this.x(point));
    }
    return box.minZ <= box.maxZ ? box : this.whole;
  }

  cuts(point: number): boolean {
    const kind = this.kind(point);
    return kind === "f" || kind === "t" || kind === "a";
  }
}
