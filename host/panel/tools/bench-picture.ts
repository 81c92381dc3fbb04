// Measures the picture and the editor on programs of 500,000 blocks, in headless Chromium with no GPU.
// Run `node --import tsx tools/bench-picture.ts` in host/panel.

import { test } from "node:test";
import type { Page } from "playwright-core";
import { drawn } from "../tests/canvas";
import { button, openPanel, show } from "../tests/harness";

const BLOCKS = 500_000;
const FRAMES = 180;
const STOCK = "?stock_diameter=44&stock_length=120";

const PROGRAMS: Record<string, (block: number) => string> = {
  // 50 passes over a wavy contour, in steps of 0.01 mm.
  contour: (block) => {
    const [pass, z] = [Math.floor(block / 10_000), (block % 10_000) / -100];
    const x = (40 - 0.4 * pass + 2 * Math.sin(z / 3)).toFixed(3);
    return z === 0 ? `G00 X50.\nZ1.\nG01 X${x} Z0.` : `X${x} Z${z.toFixed(2)}`;
  },
  // Every move crosses much of the picture, and no two are alike.
  scribble: (block) =>
    `X${(30 + 12 * Math.sin(block * block)).toFixed(3)} Z${(-50 + 50 * Math.sin(block * 1.7)).toFixed(3)}`,
};

async function timed(what: string, work: () => Promise<unknown>): Promise<void> {
  const start = performance.now();
  await work();
  console.log(`${what}: ${((performance.now() - start) / 1000).toFixed(2)} s`);
}

/** Turns the wheel at every frame, in and out again, and gives the times between frames. */
function zoomFrames(page: Page): Promise<number[]> {
  return page.locator(".picture canvas").evaluate(async (canvas, frames) => {
    const [{ x, y, width, height }, times] = [canvas.getBoundingClientRect(), [] as number[]];
    for (let frame = 0; frame <= frames; frame++) {
      const at = { clientX: x + width / 2, clientY: y + height / 3 };
      canvas.dispatchEvent(new WheelEvent("wheel", { ...at, deltaY: frame < frames / 2 ? -25 : 25 }));
      times.push(await new Promise(requestAnimationFrame));
    }
    return times.slice(1).map((time, frame) => time - (times[frame] ?? 0));
  }, FRAMES);
}

for (const [name, blockOf] of Object.entries(PROGRAMS)) {
  test(name, async (t) => {
    const { page, daemon } = await openPanel(t, { serve: ["--start", "X=100,Z=50"] });
    page.setDefaultTimeout(300_000);
    await daemon.upload(name, `G01 F2000\n${Array.from({ length: BLOCKS }, (_, it) => blockOf(it)).join("\n")}\nM30\n`);
    for (const query of ["", STOCK]) {
      const fetchPath = async () => (await daemon.request("GET", `programs/${name}/path${query}`)).arrayBuffer();
      await timed(`${name}: the path ${query ? "with" : "without"} stock`, fetchPath);
    }
    await daemon.command({ command: "select", program: name });
    await timed(`${name}: from selection to the whole picture`, async () => {
      await page.getByText("Stock estimated").or(page.getByText("Only the first cuts")).waitFor();
      await drawn(page);
    });
    const gaps = (await zoomFrames(page)).sort((a, b) => a - b);
    const [median, slow, worst] = [0.5, 0.95, 0.999].map((part) => gaps[Math.floor(part * FRAMES)]?.toFixed(1));
    console.log(`${name}: a frame while zooming: median ${median ?? ""}, 95 % ${slow ?? ""}, worst ${worst ?? ""} ms`);
    await timed(`${name}: sharp again after the zoom`, () => drawn(page));
    await timed(`${name}: opening it in the editor`, async () => {
      await show(page, "programs");
      await button(page, "Find").waitFor();
    });
    await timed(`${name}: typing 20 characters`, () =>
      page.locator(".cm-content").pressSequentially("(TWENTY CHARACTERS.)"),
    );
  });
}
