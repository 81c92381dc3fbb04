// Every screen, in both languages: nothing is cut off, and every control is large enough to touch.
// With HALFNUT_SCREENSHOTS set, a picture of each is left in `screenshots`.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { PANEL } from "../tools/bundle";
import { pickMode, reads, setOption, showPage } from "./actions";
import { DESKTOP, TOUCH_SCREEN, openPanel, screenshot, show } from "./harness";
import { layoutFaults } from "./layout";

for (const [language, name] of [
  ["en", "English"],
  ["zh", "中文"],
] as const) {
  test(`every screen fits, in ${name}`, async (t) => {
    const { page, daemon } = await openPanel(t, { serve: ["--start", "X=60,Z=30"] });
    const faults: string[] = [];
    const look = async (view: string) => {
      // Whatever fits the small screen in both languages needs only one look at the large.
      const both = language === "en" || process.env.HALFNUT_SCREENSHOTS;
      for (const size of both ? [DESKTOP, TOUCH_SCREEN] : [TOUCH_SCREEN]) {
        await page.setViewportSize(size);
        await page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))");
        if (process.env.HALFNUT_SCREENSHOTS) await screenshot(page, `${language}-${size.width}-${view}`);
        faults.push(...(await page.evaluate(layoutFaults)).map((fault) => `${view} at ${size.width}: ${fault}`));
      }
    };
    const lookAtDialog = async (view: string, opener: string) => {
      await page.locator(opener).first().click();
      await page.getByRole("dialog").waitFor();
      await look(view);
      await page.keyboard.press("Escape");
    };
    const lookAtPages = async (screen: string) => {
      await show(page, screen);
      for (const [index, tab] of (await page.locator(".pages > :first-child > button").all()).entries()) {
        await tab.click();
        await page.locator(".pages .card").first().waitFor();
        await look(`${screen}-${index + 1}`);
      }
    };
    await setOption(page, name);
    await look("run-empty");
    await daemon.upload("threaded-shaft.nc", readFileSync(join(PANEL, "../../examples/threaded-shaft.nc")));
    await daemon.command({ command: "set_tool", offset: 1, x: -12.4, z: 3.05, radius: 0.4, tip: 3 });
    await daemon.command({ command: "set_tool", offset: 2, x: -8.215, z: -1.6, tip: 8 });
    await daemon.command({ command: "set_group", group: 1, tools: [101, 303], life: 50 });
    await daemon.command({ command: "select", program: "threaded-shaft.nc" });
    await daemon.command({ command: "start" });
    await daemon.until((state) => state.trace_revision > 2 && state.modal.motion === "thread");
    if (process.env.HALFNUT_SCREENSHOTS) await screenshot(page, `${language}-1024-run-cutting`);
    await daemon.command({ command: "hold" });
    await daemon.until((state) => state.activity === "held");
    await look("run");
    await daemon.command({ command: "reset" });
    await daemon.until((state) => state.activity === "idle");
    await lookAtDialog("restart", ".program-name + button + button");
    await lookAtDialog("chooser", ".program-name");
    await lookAtDialog("options", ".options-button");
    await show(page, "programs");
    await look("programs");
    await show(page, "manual");
    for (const [index, mode] of ["mdi", "jog", "step", "handwheel", "homing"].entries()) {
      await page
        .locator("header .choice > button")
        .nth(index + 1)
        .click();
      await page
        .locator("header .choice > button")
        .nth(index + 1)
        .and(page.locator("[aria-pressed=true]"))
        .waitFor();
      await look(`manual-${mode}`);
    }
    await daemon.command({ command: "mode", mode: "jog" });
    await show(page, "setup");
    await lookAtDialog("tips", ".tip-button");
    await lookAtDialog("keypad", ".field");
    await lookAtPages("setup");
    await daemon.command({ command: "simulate", input: "estop", on: true });
    await page.getByRole("alert").waitFor();
    await look("alarm");
    await lookAtPages("diagnosis");
    await daemon.stop();
    await page.locator("[data-connection=lost]").waitFor();
    await look("lost");
    assert.deepEqual(faults, []);
  });
}

for (const extra of [[], ["C"], ["Y", "A", "B", "C"]]) {
  test(`long readings fit, with ${2 + extra.length} axes`, async (t) => {
    const serve = extra.flatMap((axis) => ["--set", `axis.${axis}.steps_per_mm=100`]);
    const { page, daemon } = await openPanel(t, { serve });
    await daemon.command({ command: "touch_work", origin: 1, axis: "X", value: -1234.567 });
    await daemon.command({ command: "touch_work", origin: 1, axis: "Z", value: -888.888 });
    await reads(page, "X.work", "-1234.567");
    await pickMode(page, "jog");
    const faults: string[] = [];
    const look = async (view: string) => {
      if (process.env.HALFNUT_SCREENSHOTS) await screenshot(page, `axes-${2 + extra.length}-${view}`);
      faults.push(...(await page.evaluate(layoutFaults)).map((fault) => `${view}: ${fault}`));
    };
    await look("jog");
    await showPage(page, "setup", "Touch-off");
    await look("touch-off");
    await setOption(page, "Inches");
    await showPage(page, "setup", "Work offsets");
    await page.getByRole("table").waitFor();
    await look("origins");
    assert.deepEqual(faults, []);
  });
}
