// Reads the picture as its user does: by the colour at a place.

import type { Page } from "playwright-core";

export const COLOURS = { metal: [86, 98, 111], blank: [28, 35, 44] };

/** Waits until the picture is that of the program, and is drawn. */
export async function drawn(page: Page): Promise<void> {
  await page.locator(".picture[aria-busy=false] canvas[aria-busy=false]").waitFor();
}

/** Pixels a millimetre, and the pixel of the work origin. */
export async function viewOf(page: Page): Promise<[number, number, number]> {
  const [scale = 0, left = 0, top = 0] = ((await page.locator(".picture canvas").getAttribute("data-view")) ?? "")
    .split(" ")
    .map(Number);
  return [scale, left, top];
}

/** On the canvas. */
export async function pixelOf(page: Page, x: number, z: number): Promise<{ x: number; y: number }> {
  const [scale, left, top] = await viewOf(page);
  return { x: left + scale * z, y: top - (scale * x) / 2 };
}

type Touching = (type: "touchStart" | "touchMove" | "touchEnd", lefts: number[]) => Promise<unknown>;

/** Puts fingers on the canvas, in a row, so many pixels from its left edge. */
export async function touchScreen(page: Page): Promise<Touching> {
  const box = await page.locator(".picture canvas").boundingBox();
  if (!box) throw new Error("there is no picture");
  const session = await page.context().newCDPSession(page);
  return (type, lefts) => {
    const touchPoints = lefts.map((left, id) => ({ id, x: box.x + left, y: box.y + 90 }));
    return session.send("Input.dispatchTouchEvent", { type, touchPoints });
  };
}

/** Waits for a place to have a colour. */
export async function awaitColour(page: Page, x: number, z: number, colour: keyof typeof COLOURS): Promise<void> {
  await page.waitForFunction(
    ([x, z, wanted]) => {
      const canvas = document.querySelector<HTMLCanvasElement>(".picture canvas");
      const [scale = 0, left = 0, top = 0] = (canvas?.dataset.view ?? "").split(" ").map(Number);
      const seen = canvas?.getContext("2d")?.getImageData(left + scale * z, top - (scale * x) / 2, 1, 1).data;
      return wanted.every((value, channel) => seen?.[channel] === value);
    },
    [x, z, COLOURS[colour]] as const,
    { polling: 50 },
  );
}
