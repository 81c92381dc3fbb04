import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import type { Page } from "playwright-core";
import type { Offsets } from "../src/setup/offsets";
import { assertNear, at, idle, pickMode, reads, setOption, showPage } from "./actions";
import { button, enter, openPanel } from "./harness";

function shows(page: Page, field: string, text: string): Promise<void> {
  return button(page, field).getByText(text, { exact: true }).waitFor();
}

test("the tables take what is entered, in either unit, and a backup brings it back", async (t) => {
  const { page, daemon } = await openPanel(t, { serve: ["--start", "X=40,Z=10"] });
  await showPage(page, "setup", "Tools");
  await button(page, "X Ø of offset 2").tap();
  for (const key of ["1", "2", ".", "4", "9", "Backspace", "Change sign", "OK"]) await button(page, key).tap();
  await shows(page, "X Ø of offset 2", "-12.400");
  await button(page, "Tip of offset 2").click();
  await button(page, "Tip 3").click();
  await button(page, "Z of offset 2").focus();
  await page.keyboard.press("3");
  await page.locator(".keypad input:focus").waitFor();
  await page.keyboard.type(",5\n");
  await page.getByText("Type a number").waitFor();
  await page.keyboard.press("Escape");
  await setOption(page, "Inches");
  await enter(button(page, "Z of offset 2"), "0.5");
  await shows(page, "Z of offset 2", "0.5000");
  await setOption(page, "Millimetres");

  await showPage(page, "setup", "Wear");
  const wear = "Add to wear: X Ø of offset 2";
  await enter(button(page, wear), "-0.02");
  await enter(button(page, wear), "-0.01");
  await shows(page, wear, "-0.030");
  await button(page, wear).click();
  await page.keyboard.type("20\n");
  await page.getByText("The most is 1.000").waitFor();
  await page.keyboard.press("Escape");

  await showPage(page, "setup", "Work offsets");
  await enter(button(page, "G55 X"), "7");
  await enter(button(page.getByRole("row", { name: /^G54/ }), "Touch Z"), "1.5");
  await shows(page, "G54 Z", "8.500");
  assertNear(at(await daemon.state(), "Z", "work"), 1.5);

  await daemon.command({ command: "set_work", origin: 55, axis: "Z", value: 2 });
  await shows(page, "G10 P0 Z", "2.000");
  await enter(button(page, "G10 P0 Z"), "0.5");
  await daemon.until((state) => at(state, "Z", "work") === 2);

  await showPage(page, "setup", "Variables");
  await button(page, "#500").click();
  await enter(button(page, "#503"), "2.25");
  await shows(page, "#503", "2.25");

  await showPage(page, "setup", "Tool life");
  await enter(button(page, "New group…"), "1");
  await enter(button(page, "Add a tool"), "202");
  await button(page, "Save").click();
  await page.getByRole("cell", { name: "T0202" }).waitFor();

  const offsets = await daemon.get<Offsets>("offsets");
  const { x, z, tip, wear_x } = offsets.tools[2] ?? {};
  assert.deepEqual([x, z, tip, wear_x, offsets.work[2]?.x], [-12.4, 12.7, 3, -0.03, 7]);
  assert.deepEqual(offsets.groups, { 1: { tools: [202], life: 100, minutes: false, used: 0 } });

  await showPage(page, "setup", "Backup");
  const downloaded = page.waitForEvent("download");
  await button(page, "Download a backup").click();
  const buffer = readFileSync(await (await downloaded).path());
  await daemon.command({ command: "set_tool", offset: 2, x: 0 });
  const restore = async (buffer: Buffer) => {
    await page.locator("input[type=file]").setInputFiles({ name: "backup.json", mimeType: "application/json", buffer });
    await button(page, "Restore").click();
  };
  await restore(buffer.subarray(0, 50));
  await page.getByRole("alert").waitFor();
  await restore(buffer);
  await page.getByText("The backup is restored").waitFor();
  assert.deepEqual(await daemon.get("offsets"), offsets);
  assert.deepEqual(await daemon.get("variables"), { 503: 2.25 });
});

test("a second tool is set at a fixed point, and a groove is taken for repair", async (t) => {
  const { page, daemon } = await openPanel(t, { serve: ["--start", "X=40,Z=10"] });
  await daemon.upload("thread.nc", "M03 S300\nG32 W-5. F1.\nM30\n");
  await daemon.command({ command: "select", program: "thread.nc" });
  await daemon.command({ command: "increment", size: 1 });
  await showPage(page, "setup", "Touch-off");
  await pickMode(page, "step");
  await button(page, "Fixed point").click();
  await button(page, "Mark the point").click();
  await enter(button(page, "Tool"), "2");
  await button(page, "Call T0202").click();
  await daemon.until((state) => state.modal.tool === 2 && state.mode === "step");
  await button(page, "Z+").click();
  await reads(page, "Z.work", "11.000");
  await button(page, "Set offset").click();
  await page.getByText("Offset 2 is set: X 0.000 Z 1.000").waitFor();
  await reads(page, "Z.work", "10.000");

  await showPage(page, "setup", "Thread repair");
  assert.ok(await button(page, "Take this groove").isDisabled());
  await button(page, "Forward").click();
  await page.getByText(/^Angle \d/).waitFor();
  await idle(daemon);
  await button(page, "Off").click();
  await button(page, "Take this groove").click();
  await daemon.until((state) => state.groove);
  await button(page, "End repair").click();
  await daemon.until((state) => !state.groove);
});

test("the tool setter measures a tool, which is called in the machine's own form of T", async (t) => {
  const settings = ["program.offset_digits=1", "tool_setter.moving_down.Z=5"].flatMap((it) => ["--set", it]);
  const { page, daemon } = await openPanel(t, { serve: ["--start", "X=40,Z=10", ...settings] });
  await showPage(page, "setup", "Touch-off");
  await button(page, "Tool setter").click();
  await enter(button(page, "Tool"), "3");
  await button(page, "Call T0033").click();
  await daemon.until(({ modal, mode }) => modal.tool === 3 && modal.offset === 3 && mode === "jog");
  await button(page, "Probe Z−").click();
  await daemon.until((state) => at(state, "Z") < 9.9);
  await daemon.command({ command: "simulate", input: "probe", on: true });
  await page.getByText("Offset 3 is set").waitFor();
  assertNear((await daemon.get<Offsets>("offsets")).tools[3]?.z, 2.5, 2.45);
});
