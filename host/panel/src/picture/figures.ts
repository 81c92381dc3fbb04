// All that is drawn besides the path: the grid, the stock, the jaws, the tool and the marks.

import { fromShown, toShown } from "../units";
import type { Colours, Pen } from "./lines";
import type { Shape } from "./section";
import { jawsFront, type Stock } from "./stock";
import type { View } from "./view";

/** A pen on a view. `pixel` is the size of a CSS pixel. */
export interface Sheet {
  pen: Pen;
  view: View;
  colours: Colours;
  pixel: number;
}

export interface Tool {
  x: number;
  z: number;
  tip: number;
}

/** From the tip toward the insert, along Z and X, for tips 1 to 8. */
const BODIES = [
  [-1, -1],
  [1, -1],
  [1, 1],
  [-1, 1],
  [-1, 0],
  [0, -1],
  [1, 0],
  [0, 1],
];

/** Round values between two lengths, at least `least` millimetres apart, each with its label. */
function ticks(from: number, to: number, least: number): [number, string][] {
  const power = 10 ** Math.floor(Math.log10(toShown(least)));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= toShown(least)) ?? 10);
  const first = Math.ceil(toShown(from) / step);
  return Array.from({ length: Math.max(0, Math.floor(toShown(to) / step) - first + 1) }, (_, index) => {
    const value = Number(((first + index) * step).toPrecision(10));
    return [fromShown(value), String(value)];
  });
}

function gridOf({ view, pixel }: Sheet): { zs: [number, string][]; xs: [number, string][] } {
  const { minZ, maxZ, minX, maxX } = view.box();
  return { zs: ticks(minZ, maxZ, (60 * pixel) / view.scale), xs: ticks(minX, maxX, (56 * pixel) / view.scale) };
}

export function drawGrid(sheet: Sheet): void {
  const [{ pen, view, colours }, { zs, xs }] = [sheet, gridOf(sheet)];
  pen.fillStyle = colours("well");
  pen.fillRect(0, 0, view.width, view.height);
  pen.fillStyle = colours("card");
  for (const [z] of zs) pen.fillRect(Math.round(view.left(z)), 0, 1, view.height);
  for (const [x] of xs) pen.fillRect(0, Math.round(view.top(x)), view.width, 1);
}

/** The centre line and the labels of the grid. */
export function drawScales(sheet: Sheet): void {
  const [{ pen, view, colours, pixel }, { zs, xs }] = [sheet, gridOf(sheet)];
  pen.strokeStyle = pen.fillStyle = colours("dim");
  pen.lineWidth = 1;
  pen.setLineDash([14, 4, 2, 4].map((length) => length * pixel));
  pen.beginPath();
  pen.moveTo(0, Math.round(view.top(0)) + 0.5);
  pen.lineTo(view.width, Math.round(view.top(0)) + 0.5);
  pen.stroke();
  pen.setLineDash([]);
  pen.font = `${12 * pixel}px ${colours("sans")}`;
  for (const [z, label] of zs) pen.fillText(`Z${label}`, view.left(z) + 3 * pixel, view.height - 4 * pixel);
  for (const [x, label] of xs) {
    if (view.top(x) < view.height - 18 * pixel) pen.fillText(`X${label}`, 3 * pixel, view.top(x) - 3 * pixel);
  }
}

/** A box on both sides of the centre line. */
function mirrored({ view }: Sheet, [fromZ, toZ, fromX, toX]: [number, number, number, number]): Path2D {
  const boxes = new Path2D();
  const near = (pixels: number, size: number) => Math.min(Math.max(pixels, -9), size + 9);
  const [left, right] = [near(view.left(fromZ), view.width), near(view.left(toZ), view.width)];
  for (const side of [1, -1]) {
    const [top, bottom] = [near(view.top(side * fromX), view.height), near(view.top(side * toX), view.height)];
    boxes.rect(left, top, right - left, bottom - top);
  }
  return boxes;
}

export function drawStock(sheet: Sheet, stock: Stock, { halves, rings }: Shape): void {
  const { pen, view, colours } = sheet;
  const { stock_diameter: diameter, stock_face_z: face } = stock;
  pen.fillStyle = colours("blank");
  pen.fill(mirrored(sheet, [face - stock.stock_length, face, stock.stock_bore, diameter]));
  pen.fillStyle = colours("metal");
  halves.forEach(({ inner, outer }, half) => {
    const top = (x: number) => Math.min(Math.max(view.top(half === 0 ? x : -x), -9), view.height + 9);
    for (let column = 0, start = 0; column < view.width; column++) {
      const [from = 0, to = 0] = [inner[column], outer[column]];
      if (from === inner[column + 1] && to === outer[column + 1]) continue;
      // The halves overlap a little, or a seam would show between them.
      const edge = top(from > 0 ? from : -2 / view.scale);
      if (to > from) pen.fillRect(start, edge, column + 1 - start, top(to) - edge);
      start = column + 1;
    }
  });
  pen.fillStyle = colours("blank");
  for (const ring of rings) pen.fill(mirrored(sheet, ring));
}

export function drawJaws(sheet: Sheet, stock: Stock): void {
  const { pen, view, colours, pixel } = sheet;
  const { minZ, minX, maxX } = view.box();
  const rim = stock.jaws_diameter ?? Math.max(-minX, maxX, stock.stock_diameter) * 2;
  const jaws = mirrored(sheet, [Math.min(minZ - 1, jawsFront(stock)), jawsFront(stock), stock.stock_diameter, rim]);
  pen.fillStyle = colours("jaws");
  pen.fill(jaws);
  pen.save();
  pen.clip(jaws);
  pen.beginPath();
  for (let left = 0; left < view.left(jawsFront(stock)) + view.height && left < 2 * view.width; left += 12 * pixel) {
    pen.moveTo(left, 0);
    pen.lineTo(left - view.height, view.height);
  }
  [pen.strokeStyle, pen.lineWidth] = [colours("edge"), 1];
  pen.stroke();
  pen.restore();
  [pen.strokeStyle, pen.lineWidth] = [colours("dim"), pixel];
  pen.stroke(jaws);
}

/** An insert that points at the tip. Out of view, a dot at the edge shows which way the tool is. */
export function drawTool({ pen, view, colours, pixel }: Sheet, { x, z, tip }: Tool): void {
  const [left, top] = [view.left(z), view.top(x)];
  const [edgeLeft, edgeTop] = [Math.min(Math.max(left, 0), view.width), Math.min(Math.max(top, 0), view.height)];
  const [alongZ = 0, alongX = 0] = BODIES[tip - 1] ?? (Math.abs(x) < 0.02 ? [1, 0] : [0.35, Math.sign(x)]);
  [pen.fillStyle, pen.strokeStyle, pen.lineWidth] = [colours("go"), colours("well"), pixel];
  pen.beginPath();
  if (left === edgeLeft && top === edgeTop) {
    const corner = (turned: number, length: number) => {
      const angle = Math.atan2(-alongX * view.up, alongZ) + turned;
      pen.lineTo(left + length * pixel * Math.cos(angle), top + length * pixel * Math.sin(angle));
    };
    corner(0, 0);
    corner(-0.42, 20);
    corner(0, 36);
    corner(0.42, 20);
  } else pen.arc(edgeLeft, edgeTop, 7 * pixel, 0, 2 * Math.PI);
  pen.closePath();
  pen.fill();
  pen.stroke();
}

export function drawCollision({ pen, view, colours, pixel }: Sheet, { x, z }: { x: number; z: number }): void {
  [pen.strokeStyle, pen.lineWidth] = [colours("danger"), 2.5 * pixel];
  pen.beginPath();
  pen.arc(view.left(z), view.top(x), 9 * pixel, 0, 2 * Math.PI);
  pen.stroke();
}
