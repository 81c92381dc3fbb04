import assert from "node:assert/strict";
import { test } from "node:test";
import type { Command } from "../src/api/types";
import { assertNear, at, idle, jogUntil, pickMode, reads, setOption } from "./actions";
import { button, enter, openPanel, show } from "./harness";

test("a jog ends however its key is lost", async (t) => {
  const { page, daemon } = await openPanel(t);
  const sent: string[] = [];
  page.on("request", (request) => sent.push((request.postDataJSON() as Command | null)?.command ?? ""));
  await pickMode(page, "jog");
  const key = button(page, "Z−");
  const touchScreen = await page.context().newCDPSession(page);
  const touch = async (type: "touchStart" | "touchMove" | "touchEnd" | "touchCancel", rise = 0) => {
    const { x, y } = (await key.boundingBox()) ?? assert.fail("there is no key");
    const touchPoints = type === "touchStart" || type === "touchMove" ? [{ x: x + 50, y: y + 50 - rise }] : [];
    await touchScreen.send("Input.dispatchTouchEvent", { type, touchPoints });
  };
  const holds = {
    mouse: [() => key.hover().then(() => page.mouse.down()), () => page.mouse.up()],
    arrow: [() => page.keyboard.down("ArrowLeft"), () => page.keyboard.up("ArrowLeft")],
    finger: [() => touch("touchStart"), () => touch("touchEnd").catch(() => undefined)],
  } as const;
  const ways: [string, keyof typeof holds, () => Promise<unknown>][] = [
    ["the mouse button comes up", "mouse", () => page.mouse.up()],
    ["the mouse leaves the key", "mouse", () => page.mouse.move(5, 300)],
    ["the arrow key comes up", "arrow", () => page.keyboard.up("ArrowLeft")],
    ["another key goes down", "arrow", () => page.keyboard.down("Meta")],
    ["the window loses the focus", "arrow", () => page.evaluate("dispatchEvent(new Event('blur'))")],
    ["the tab is hidden", "arrow", () => page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")],
    ["the finger lifts", "finger", () => touch("touchEnd")],
    ["the finger slides off", "finger", () => touch("touchMove", 130)],
    ["the touch is cancelled", "finger", () => touch("touchCancel")],
    ["the screen changes", "mouse", () => page.evaluate("document.querySelector('[data-screen=run]').click()")],
  ];
  for (const [name, hold, lose] of ways) {
    await t.test(name, async () => {
      const [down, up] = holds[hold];
      // Only a jog that is still alive when its key is lost shows anything; on a busy computer one can lapse.
      for (let alive = false; !alive;) {
        await show(page, "manual");
        const from = at(await idle(daemon), "Z");
        sent.length = 0;
        await down();
        await daemon.until((state) => at(state, "Z") < from);
        alive = !sent.includes("jog_stop");
        await lose();
        const rest = at(await idle(daemon), "Z");
        await daemon.until(() => sent.includes("jog_stop"));
        const lapsed = await page.getByRole("alert").isVisible();
        assert.ok(from - rest < 100, "it ran on to the end of its travel");
        alive &&= !lapsed;
        await up();
        await page.keyboard.up("Meta");
      }
    });
  }

  await t.test("the stop overtakes the jog on the way", async () => {
    await show(page, "manual");
    const stopped = () => page.waitForResponse((it) => it.request().postData()?.includes("jog_stop") ?? false);
    const firstStop = stopped();
    let secondStop: Promise<unknown> | undefined;
    await page.route("**/commands", async (route) => {
      if ((route.request().postDataJSON() as Command).command === "jog") {
        await firstStop;
        secondStop = stopped();
      }
      await route.continue();
    });
    sent.length = 0;
    const jogged = page.waitForResponse((it) => it.request().postData()?.includes("direction") ?? false);
    await key.click();
    await jogged;
    await secondStop;
    await idle(daemon);
    assert.deepEqual(sent.filter(Boolean), ["jog", "jog_stop", "jog_stop"]);
  });
});

test("the keys move the axes their own way, by the amount shown", async (t) => {
  const { page, daemon } = await openPanel(t);
  await pickMode(page, "step");
  await button(page, "1").click();
  await daemon.until((state) => state.increment === 1);
  await page.keyboard.press("ArrowUp");
  await reads(page, "X.work", "1.000");
  await idle(daemon);
  await setOption(page, "Front: X+ down");
  await page.keyboard.press("ArrowDown");
  await reads(page, "X.work", "2.000");
  await idle(daemon);

  await setOption(page, "Inches");
  await button(page, "0.01").click();
  await daemon.until((state) => state.increment === 0.254);
  await button(page, "Z−").tap();
  await reads(page, "Z.work", "-0.0100");
  assertNear(at(await idle(daemon), "Z"), -0.254);

  await pickMode(page, "handwheel");
  await button(page, "One click up").click();
  await reads(page, "Z.work", "0.0000");
  const dial = (await page.getByRole("img", { name: "Handwheel" }).boundingBox()) ?? assert.fail("there is no wheel");
  const moveTo = (degrees: number) => {
    const angle = (degrees * Math.PI) / 180;
    return page.mouse.move(
      dial.x + dial.width / 2 + 100 * Math.cos(angle),
      dial.y + dial.height / 2 + 100 * Math.sin(angle),
    );
  };
  await moveTo(170);
  await page.mouse.down();
  await moveTo(195);
  await page.mouse.up();
  await reads(page, "Z.work", "0.0300");
  await idle(daemon);

  await pickMode(page, "jog");
  await enter(page.locator(".field[aria-label='Jog feed']"), "20");
  const jogged = page.waitForRequest((request) => request.postData()?.includes("direction") ?? false);
  await jogUntil(page, daemon, "X−", (state) => at(state, "X") < 1);
  assert.deepEqual((await jogged).postDataJSON(), {
    command: "jog",
    axis: "X",
    direction: "minus",
    feed: 508,
    rapid: false,
  });

  await enter(button(page, "Speed"), "450");
  await button(page, "Reverse").click();
  await daemon.until((state) => state.spindle.rpm < -440 && state.activity === "idle");
  await button(page, "Coolant").click();
  await daemon.until((state) => state.outputs.coolant);
  await page.keyboard.press("F10");
  await daemon.until((state) => state.spindle.turning === "stopped" && !state.outputs.coolant);
});

test("MDI runs what is typed, keeps what is refused, and recalls its history", async (t) => {
  const { page, daemon } = await openPanel(t);
  await pickMode(page, "mdi");
  const text = page.getByRole("textbox");
  for (const key of ["G", "0", "Space", "W", "-", "2", "7", "Backspace", "."]) await button(page, key).tap();
  await button(page.locator("footer"), "Start").tap();
  await reads(page, "Z.work", "-2.000");
  await idle(daemon);
  await text.press("ArrowUp");
  assert.equal(await text.inputValue(), "G0 W-2.");
  await text.press("Enter");
  await reads(page, "Z.work", "-4.000");
  await idle(daemon);
  await text.fill("G0 W-2. G77");
  await text.press("Enter");
  await page.getByRole("alert").getByText("G77 is not a code").waitFor();
  assert.equal(await text.inputValue(), "G0 W-2. G77");
  assertNear(at(await daemon.state(), "Z"), -4);
  await page.reload();
  await show(page, "manual");
  await button(page, "G0 W-2.").click();
  assert.equal(await text.inputValue(), "G0 W-2.");
});

test("an arrow key acts as the pad shows it, even before the next frame", async (t) => {
  const { page } = await openPanel(t);
  await pickMode(page, "jog");
  await page.locator(".jog-rapid").waitFor();
  const jogged = page.waitForRequest((request) => request.postData()?.includes("direction") ?? false);
  await page.evaluate(`{
    const rapid = document.querySelector(".jog-rapid");
    const press = () => document.body.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowLeft", bubbles: true }));
    new MutationObserver(press).observe(rapid, { attributeFilter: ["aria-pressed"] });
    rapid.click();
  }`);
  assert.equal(((await jogged).postDataJSON() as { rapid: boolean }).rapid, true);
});
