import assert from "node:assert/strict";
import { test } from "node:test";
import { assertNear, at, idle, jogUntil, pickMode, press } from "./actions";
import { button, enter, openPanel } from "./harness";

const PROGRAM = "G98 G00 X20. Z2.\nG01 Z0 F3000.\nG01 Z-100. F60. (SLOW)\nG00 X30.\nM30\n";

test("overrides, switches and counters reach the machine", async (t) => {
  const { page, daemon } = await openPanel(t);
  await button(page, "Feed down").click();
  await button(page, "Rapid down").click();
  await enter(button(page, /^Spindle 100/), "85");
  await button(page, "Single block").click();
  await button(page, "Dry run").click();
  await page.locator("header").getByText("Dry run").waitFor();
  await button(page, /^Parts/).click();
  await enter(button(page, "Parts wanted"), "25");
  const state = await daemon.until((state) => state.counters.parts_wanted === 25);
  assert.deepEqual(state.overrides, { feed: 90, rapid: 75, spindle: 85 });
  assert.deepEqual(
    Object.entries(state.switches).flatMap(([name, on]) => (on ? name : [])),
    ["single_block", "dry_run"],
  );
});

test("a program goes on after work by hand, and restarts at a line picked in its text", async (t) => {
  const { page, daemon } = await openPanel(t, { serve: ["--start", "X=40,Z=10"] });
  await daemon.upload("part.nc", PROGRAM);
  await daemon.command({ command: "select", program: "part.nc" });
  await press(page, "Start");
  await page.locator(".listing .current").getByText("(SLOW)").waitFor();
  await daemon.until((state) => at(state, "Z") < -0.1);
  await daemon.upload("part.nc", "(EDITED SINCE)\nM30\n");
  await page.reload();
  await page.locator(".listing .current").getByText("(SLOW)").waitFor();
  await daemon.upload("part.nc", PROGRAM);
  await press(page, "Hold");
  await daemon.until((state) => state.activity === "held");
  await pickMode(page, "jog");
  await page.getByText("Program suspended").waitFor();
  await idle(daemon);
  await jogUntil(page, daemon, "X+", (state) => at(state, "X") > 21);
  await pickMode(page, "auto");
  await press(page, "Start");
  await page.getByRole("alert").getByText("Press Restart on the Run screen").waitFor();
  const approach = async () => {
    await button(page, "Restart").click();
    assert.ok(await button(page, "Move to the place").isDisabled());
    await button(page, "Outside: in along X").click();
    await button(page, "Move to the place").click();
    await daemon.until((state) => state.activity === "waiting");
    await press(page, "Start");
  };
  await approach();
  assertNear(
    at(
      await daemon.until((state) => state.run?.at.line === 3 && at(state, "Z") < -0.1 && state.activity === "running"),
      "X",
    ),
    20,
  );

  await press(page, "Reset");
  await idle(daemon);
  await page.locator(".activity").getByText("Ready").waitFor();
  await page.locator(".listing .cm-line").nth(3).click();
  await press(page, "Start");
  await button(page.getByRole("dialog", { name: "Start from the top" }), "Cancel").click();
  assert.equal((await daemon.state()).run, null);
  await approach();
  const end = await daemon.until((state) => state.counters.parts === 1);
  assertNear(at(end, "X"), 30);
  assertNear(at(end, "Z"), -100);
});

test("the listing keeps up with thousands of blocks a second", async (t) => {
  const { page, daemon } = await openPanel(t);
  await daemon.upload("fine.nc", `G98 G01 F600.\n${"W-0.002\n".repeat(50_000)}M30\n`);
  await daemon.command({ command: "select", program: "fine.nc" });
  await page.locator(".listing").getByText("F600.").waitFor();
  await press(page, "Start");
  await daemon.until((state) => (state.run?.at.line ?? 0) > 1000);
  for (let frame = 0; frame < 5; frame++) {
    const inView = await page.evaluate(async () => {
      await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
      const [line, box] = [".listing .current", ".listing"].map((it) =>
        document.querySelector(it)?.getBoundingClientRect(),
      );
      return line && box && line.top >= box.top && line.bottom <= box.bottom;
    });
    assert.ok(inView);
  }
});
