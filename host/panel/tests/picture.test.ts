import assert from "node:assert/strict";
import { test } from "node:test";
import { Path } from "../src/picture/path";
import { assertNear } from "./actions";
import { awaitColour, drawn, pixelOf, touchScreen, viewOf } from "./canvas";
import { button, enter, openPanel, show } from "./harness";

const START = ["--start", "X=100,Z=50"];
const STEPS = "G00 X42. Z2.\nG90 X34. Z-30. F6000\nM00\nG00 X28.\nG01 Z-10.\nX42.\nG00 Z2.\nM30\n";

test("a click finds its line, gestures move the view, and entered stock is checked", async (t) => {
  const { page, daemon } = await openPanel(t, { serve: START });
  await daemon.upload("a.nc", STEPS.replace("G00 Z2.", "G00 Z-40.\nX36."));
  await show(page, "programs");
  await button(page, "a.nc").click();
  await drawn(page);
  const canvas = page.locator(".picture canvas");
  await page.getByText("Stock estimated").waitFor();
  await canvas.tap({ position: await pixelOf(page, 28, -5) });
  await page.locator(".cm-activeLine", { hasText: "G01 Z-10." }).waitFor();

  const [fitted] = await viewOf(page);
  await canvas.hover();
  await page.mouse.wheel(0, -500);
  await page.waitForFunction(
    (scale) => parseFloat(document.querySelector("canvas")?.dataset.view ?? "") > 1.5 * scale,
    fitted,
  );
  await button(page, "Fit").click();
  const touch = await touchScreen(page);
  const gesture = async (from: number[], to: number[]) => {
    await touch("touchStart", from);
    await touch("touchMove", to);
    await touch("touchEnd", []);
    return viewOf(page);
  };
  const [scale, left] = await gesture([100, 150], [75, 175]);
  assert.ok(Math.abs(scale / fitted - 2) < 0.05, `a pinch gave ${scale / fitted}`);
  assert.ok(Math.abs((await gesture([100], [160]))[1] - left - 60) < 1);

  await button(page, "Stock").click();
  await enter(button(page, "Diameter"), "40");
  await enter(button(page, "Bore (0 if solid)"), "45");
  assert.ok(await button(page, "OK").isDisabled());
  await enter(button(page, "Bore (0 if solid)"), "0");
  await enter(button(page, "Length"), "60");
  await button(page, "OK").click();
  await button(page, /^line 8: Rapid through the stock · X40\.0\d\sZ−(40\.0|39\.9)/).click();
  await page.locator(".cm-activeLine", { hasText: "X36." }).waitFor();
  await button(page, "Stock").click();
  await enter(button(page, "Z of the jaws"), "-35");
  await button(page, "OK").click();
  await page.reload();
  await show(page, "programs");
  await button(page, /^line 7: Tool goes into the chuck/).waitFor();
});

test("the wheel zooms about the pointer, and does not end a pinch that follows at once", async (t) => {
  const { page, daemon } = await openPanel(t, { serve: START });
  await daemon.upload("a.nc", STEPS);
  await show(page, "programs");
  await button(page, "a.nc").click();
  await drawn(page);
  await page.getByText("Stock estimated").waitFor();
  const [[fitted], corner] = [await viewOf(page), await pixelOf(page, 34, -30)];
  const box = (await page.locator(".picture canvas").boundingBox()) ?? assert.fail("there is no picture");
  // The wheel turns in the very instant of the touch, which no two calls from outside the page can promise.
  await page.evaluate(`{
    const turn = { deltaY: -500, clientX: ${box.x + corner.x}, clientY: ${box.y + corner.y} };
    const wheel = ({ target }) => target.dispatchEvent(new WheelEvent("wheel", turn));
    addEventListener("touchstart", wheel, { capture: true, once: true });
  }`);
  const touch = await touchScreen(page);
  await touch("touchStart", [100, 150]);
  const { x, y } = await pixelOf(page, 34, -30);
  assert.ok(Math.hypot(x - corner.x, y - corner.y) < 1.5);
  assertNear((await viewOf(page))[0] / fitted, 2);
  // Longer than d3-zoom takes to regard a wheel as at rest.
  await page.evaluate("new Promise((done) => setTimeout(done, 200))");
  await touch("touchMove", [75, 175]);
  await touch("touchEnd", []);
  assertNear((await viewOf(page))[0] / fitted, 4);
});

test("the stock is turned away as the tool cuts", async (t) => {
  const { page, daemon } = await openPanel(t, { serve: START });
  await daemon.upload("a.nc", STEPS);
  await show(page, "programs");
  await button(page, "a.nc").click();
  await button(page, "Select to run").click();
  await page.locator(".programs").waitFor({ state: "detached" });
  await awaitColour(page, -31, -5, "blank");
  await daemon.command({ command: "start" });
  await daemon.until((state) => state.activity === "waiting");
  await awaitColour(page, -31, -5, "metal");
  await awaitColour(page, -35, -20, "blank");
  await daemon.command({ command: "override", feed: 1 });
  await daemon.command({ command: "start" });
  await daemon.until((state) => (state.axes.Z?.work ?? 0) < -1.5);
  await daemon.command({ command: "hold" });
  await awaitColour(page, -31, -0.8, "blank");
  await awaitColour(page, -31, -9.5, "metal");
});

test("levels of detail keep to the path, and a pick is exact", () => {
  const count = 100_000;
  const column = (value: (point: number) => number) => Array.from({ length: count }, (_, point) => value(point));
  const path = new Path({
    ...{
      x: column((point) => 30 + Math.sin(point / 3000) + (point === 777 ? 1 : 0)),
      z: column((point) => -point / 1000),
    },
    ...{ kinds: `j${"f".repeat(50_000)}r`.padEnd(count, "f"), lines: column(Number), moves: column(Number) },
    ...{ changes: [], truncated: false },
  });
  const chords = [...path.chords({ minZ: -200, maxZ: 0, minX: 0, maxX: 99 }, 0.03)];
  assert.ok(chords.length < 1000, String(chords.length));
  assert.ok(chords.every(([from], index) => from === (chords[index - 1]?.[1] ?? 0)));
  assert.ok(chords.some(([, to]) => to === 777) && chords.some(([from, to]) => from === 50_000 && to === 50_001));
  assert.equal(path.pick(-60.0005, 30 + Math.sin(60_000.5 / 3000), 1), 60_001);
  assert.equal(path.pick(-60, 40, 1), undefined);
});
