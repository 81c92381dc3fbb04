// The stock in section, with one pair of diameters for each column of pixels.

import type { Schemas } from "../api/types";
import { firstAtLeast, type Progress } from "./path";
import type { Stock } from "./stock";
import type { View } from "./view";

type Cuts = Schemas["Cuts"];

/** The columns that a frame may work through. A longer program then takes several. */
const COLUMNS_A_FRAME = 600_000;
/** How much a 60 degree flank adds to the diameter for each millimetre along Z. */
const FLANK = 2 * Math.sqrt(3);

/** The halves differ, because a thread's grooves on one face its crests on the other. */
export interface Half {
  inner: Float32Array;
  outer: Float32Array;
}

export interface Shape {
  halves: Half[];
  /** Face grooves, each as two values of Z and two diameters. */
  rings: [number, number, number, number][];
}

export class Section {
  private shape: Shape;
  private taken = 0;

  constructor(
    private readonly stock: Stock,
    private readonly cuts: Cuts,
    private readonly view: View,
  ) {
    this.shape = this.blank();
  }

  private blank(): Shape {
    const { stock_diameter, stock_bore, stock_face_z, stock_length } = this.stock;
    const column = (z: number) => Math.max(0, Math.round(this.view.left(z)));
    const half = (): Half => ({
      inner: new Float32Array(this.view.width).fill(stock_bore),
      outer: new Float32Array(this.view.width).fill(
        stock_diameter,
        column(stock_face_z - stock_length),
        column(stock_face_z),
      ),
    });
    return { halves: [half(), half()], rings: [] };
  }

  /** What is left when the tool has come so far, or at the end; and whether it is up to date. */
  at(progress: Progress | undefined, from?: Progress): [Shape, boolean] {
    const { points } = this.cuts;
    const wanted = progress ? firstAtLeast(points, progress.point) : points.length;
    if (wanted < this.taken) [this.shape, this.taken] = [this.blank(), 0];
    for (let work = 0; this.taken < wanted && work < COLUMNS_A_FRAME;) work += this.take(this.shape, this.taken++);
    if (!progress || !from || this.taken < wanted) return [this.shape, this.taken === wanted];
    const copy = ({ inner, outer }: Half) => ({ inner: inner.slice(), outer: outer.slice() });
    const shape = { halves: this.shape.halves.map(copy), rings: [...this.shape.rings] };
    for (let cut = wanted; points[cut] === progress.point; cut++) this.take(shape, cut, [from, progress]);
    return [shape, true];
  }

  /** Takes a cut away, or as much of it as a tool under way has reached. Gives the work that this was. */
  private take(shape: Shape, cut: number, underWay?: [Progress, Progress]): number {
    const { cuts, view } = this;
    const kind = cuts.kinds.charAt(cut);
    const fromZ = cuts.from_z[cut] ?? 0;
    const toZ = cuts.to_z[cut] ?? 0;
    const fromX = cuts.from_x[cut] ?? 0;
    const size = cuts.sizes[cut] ?? 0;
    const outside = kind === "o" || kind === "t";
    let lowZ = Math.min(fromZ, toZ);
    let highZ = Math.max(fromZ, toZ);
    let deepest = outside ? -Infinity : Infinity;
    if (underWay) {
      const [start, tool] = underWay;
      const [alongZ, alongX] = [tool.z - start.z, (tool.x - start.x) / 2];
      if (alongZ === 0 && alongX === 0) return 0;
      if (Math.abs(alongX) > 2 * Math.abs(alongZ)) deepest = Math.abs(tool.x);
      else if (alongZ < 0) lowZ = Math.max(lowZ, tool.z);
      else highZ = Math.min(highZ, tool.z);
    }
    if (kind === "r" && lowZ < highZ) shape.rings.push([lowZ, highZ, fromX, fromX + size]);
    const first = Math.max(0, Math.round(view.left(lowZ)));
    const end = kind === "r" ? 0 : Math.min(view.width, Math.round(view.left(highZ)));
    if (first >= end) return 4;
    const slope = ((cuts.to_x[cut] ?? 0) - fromX) / (toZ - fromZ);
    const flank = kind === "t" ? FLANK * size : kind === "n" ? -FLANK * size : 0;
    shape.halves.forEach(({ inner, outer }, half) => {
      const firstTurn = (cuts.turns[cut] ?? 0) + half / 2;
      for (let column = first; column < end; column++) {
        const along = view.z(column + 0.5) - fromZ;
        const turn = flank === 0 ? 0 : firstTurn + Math.abs(along) / size;
        const x = fromX + slope * along + flank * Math.abs(turn - Math.round(turn));
        if (outside) outer[column] = Math.min(outer[column] ?? 0, Math.max(x, deepest));
        else inner[column] = Math.max(inner[column] ?? 0, Math.min(x, deepest));
      }
    });
    return 4 + end - first;
  }
}
