import assert from "node:assert/strict";
import { readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import type { Page } from "playwright-core";
import type { Daemon } from "../tools/daemon";
import { button, enter, openPanel, show } from "./harness";

async function stored(daemon: Daemon, name: string): Promise<string> {
  const response = await daemon.request("GET", `programs/${encodeURIComponent(name)}`);
  return Buffer.from(await response.arrayBuffer()).toString("latin1");
}

async function typeAtTop(page: Page, text: string): Promise<void> {
  await page.locator(".cm-content").press("Control+Home");
  await page.keyboard.type(text);
}

async function saved(page: Page): Promise<void> {
  await page.getByText("Not saved").waitFor({ state: "detached" });
}

test("a program is written by touch, checked as it is typed, and selected", async (t) => {
  const { page, daemon } = await openPanel(t, { serve: ["--start", "X=100,Z=50"] });
  await show(page, "programs");
  await button(page, "New").tap();
  await button(page.getByRole("dialog"), "7").tap();
  await button(page, "OK").tap();
  await button(page, "Keys").tap();
  for (const key of "G77") await button(page, key).tap();
  await button(page, /^line 3: G77/).waitFor();
  assert.equal(await page.locator(".cm-lintRange-error").textContent(), "G77");
  await button(page, "Backspace").tap();
  await button(page, "6").tap();
  await page.getByRole("note").getByText("Threading cycle").waitFor();
  while (await button(page, "Undo").isEnabled()) await button(page, "Undo").tap();
  await saved(page);

  await button(page, "Cycle…").tap();
  await button(page, "G76 Thread").tap();
  await page.getByLabel("Size").selectOption("1/2-13 UNC");
  await enter(button(page, "End Z"), "4");
  assert.ok(await button(page, "Insert").isDisabled());
  await enter(button(page, "End Z"), "-12");
  await button(page, "Insert").tap();
  await page.getByText(/^No errors · cycle time 0:[1-9]/).waitFor();
  await button(page, "Select to run").tap();
  await button(page.getByRole("dialog"), "Save").tap();
  await daemon.until((state) => state.program === "7.nc");
  assert.match(
    await stored(daemon, "7.nc"),
    /^O0001\nG21\nG00[^]*\nG76 X10.303 Z-12. P1199 Q350 F1.953846\nG00 X62.7\nZ25.\nM30\n$/,
  );
});

test("a form takes no tool whose offset a T word cannot name", async (t) => {
  const { page, daemon } = await openPanel(t, { serve: ["--set", "program.offset_digits=1"] });
  await daemon.upload("a.nc", "M30\n");
  await show(page, "programs");
  await button(page, "a.nc").click();
  await button(page, "Cycle…").click();
  await button(page, "Tool").click();
  await page.locator(".keypad input").fill("10");
  await page.keyboard.press("Enter");
  await page.getByText("The most is 9").waitFor();
});

test("files keep their bytes and their names stay text, from upload to deletion", async (t) => {
  const { page, daemon } = await openPanel(t);
  const [name, gbk] = ["<img src=x onerror=a()>#%.nc", "(\xc2\xdd\xce\xc6 <b>x</b>)\r\nG00 X1.\r\nM30\r\n"];
  await show(page, "programs");
  await page
    .locator(".programs input[type=file]")
    .setInputFiles({ name, mimeType: "", buffer: Buffer.from(gbk, "latin1") });
  await page.locator(".cm-line", { hasText: "(螺纹 <b>x</b>)" }).waitFor();
  assert.equal(await page.locator(".programs img[src=x]").count(), 0);
  await typeAtTop(page, "(纹)\n");
  await button(page, "Find").click();
  await button(page, "Keys").click();
  for (const key of "X1.") await button(page, key).click();
  await page.getByPlaceholder("Replace").pressSequentially("X2.");
  await button(page, "replace all").click();
  await button(page, "Save").click();
  await saved(page);
  const edited = `(\xce\xc6)\r\n${gbk.replace("X1.", "X2.")}`;
  assert.equal(await stored(daemon, name), edited);
  const [download] = await Promise.all([page.waitForEvent("download"), button(page, "Download").click()]);
  assert.equal(readFileSync(await download.path(), "latin1"), edited);

  await typeAtTop(page, "(한)");
  await button(page, "Rename").click();
  await page.getByLabel("Name", { exact: true }).fill("螺纹");
  await page.keyboard.press("Enter");
  await button(page, name).waitFor({ state: "detached" });
  await button(page, "Save").click();
  await button(page, "Save as UTF-8").click();
  await saved(page);
  assert.match(Buffer.from(await stored(daemon, "螺纹.nc"), "latin1").toString(), /^\(한\)\(纹\)\r\n\(螺纹/);
  await button(page, "Delete").click();
  await button(page.getByRole("dialog"), "Delete").click();
  await page.getByText("No programs yet").waitFor();
  assert.deepEqual(await daemon.get("programs"), []);
});

test("edits outlast another file, a reload and a rival's save, and leave a run alone", async (t) => {
  const { page, daemon } = await openPanel(t);
  await daemon.upload("a.nc", "M00\nG00 Z3.\nM30\n");
  await daemon.upload("b.nc", "(B)\nM30\n");
  await daemon.command({ command: "select", program: "a.nc" });
  await daemon.command({ command: "mode", mode: "auto" });
  await daemon.command({ command: "start" });
  await show(page, "programs");
  await page.getByText("edits count from the next start").waitFor();
  await typeAtTop(page, "G00 Z9.\nM30\n");
  await button(page, "b.nc").click();
  await page.locator(".cm-line", { hasText: "(B)" }).waitFor();
  await page.reload();
  await show(page, "programs");
  await button(page, "a.nc").getByText("Not saved").click();
  await page.locator(".cm-line", { hasText: "G00 Z9." }).waitFor();

  await daemon.upload("a.nc", "(RIVAL)\nM30\n");
  await button(page, "Save").click();
  await button(page, "Cancel").click();
  assert.match(await stored(daemon, "a.nc"), /RIVAL/);
  await page.locator(".cm-content").press("Control+s");
  await button(page, "Overwrite").click();
  await saved(page);
  assert.match(await stored(daemon, "a.nc"), /^G00 Z9/);
  await daemon.until((state) => state.activity === "waiting");
  await daemon.command({ command: "start" });
  assert.equal((await daemon.until((state) => state.activity === "idle")).axes.Z?.work, 3);
});

test("a program too large to edit can still be deleted", async (t) => {
  const { page, daemon } = await openPanel(t);
  await daemon.upload("huge.nc", "M30\n");
  truncateSync(join(daemon.data, "programs", "huge.nc"), (64 << 20) + 1);
  await show(page, "programs");
  await button(page, "huge.nc").click();
  await page.getByText("cannot be edited here").waitFor();
  assert.ok(await button(page, "Select to run").isEnabled());
  await button(page, "Delete").click();
  await button(page.getByRole("dialog"), "Delete").click();
  await page.getByText("No programs yet").waitFor();
});

test("an operator reads in Chinese, and cannot edit", async (t) => {
  const { page, daemon } = await openPanel(t, { role: "operator", locale: "zh-CN" });
  await daemon.upload("a.nc", "M08\nM30\n");
  await show(page, "programs");
  await button(page, "a.nc").click();
  await page.getByRole("note").getByText("冷却开").waitFor();
  await typeAtTop(page, "X");
  assert.equal(await page.locator(".cm-line").first().textContent(), "M08");
  assert.ok((await button(page, "删除").isDisabled()) && (await button(page, "选择运行").isEnabled()));
});
