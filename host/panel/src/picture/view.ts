// From work coordinates to pixels. X is a diameter everywhere, so it takes half the scale of Z.

export interface Box {
  minZ: number;
  maxZ: number;
  minX: number;
  maxX: number;
}

export class View {
  constructor(
    readonly width: number,
    readonly height: number,
    /** Pixels a millimetre. */
    readonly scale: number,
    /** The pixel of the work origin. */
    readonly originLeft: number,
    readonly originTop: number,
    /** 1 draws +X upward, and -1 downward. */
    readonly up: number,
  ) {}

  /** The view that shows a box whole, within margins in pixels. */
  static fitting(box: Box, width: number, height: number, up: number, [above, below]: [number, number]): View {
    const [length, across] = [Math.max(box.maxZ - box.minZ, 1), Math.max((box.maxX - box.minX) / 2, 1)];
    const scale = Math.max(0.01, Math.min((0.92 * width) / length, (0.94 * (height - above - below)) / across));
    const left = width / 2 - (scale * (box.minZ + box.maxZ)) / 2;
    const top = (height + above - below) / 2 + (up * scale * (box.minX + box.maxX)) / 4;
    return new View(width, height, scale, left, top, up);
  }

  left(z: number): number {
    return this.originLeft + this.scale * z;
  }

  top(x: number): number {
    return this.originTop - (this.up * this.scale * x) / 2;
  }

  z(left: number): number {
    return (left - this.originLeft) / this.scale;
  }

  x(top: number): number {
    return (2 * this.up * (this.originTop - top)) / this.scale;
  }

  box(): Box {
    const [a, b] = [this.x(0), this.x(this.height)];
    return { minZ: this.z(0), maxZ: this.z(this.width), minX: Math.min(a, b), maxX: Math.max(a, b) };
  }
}
