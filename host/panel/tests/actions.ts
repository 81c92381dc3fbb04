// What an operator does at the panel, for the tests to share.

import assert from "node:assert/strict";
import type { Page } from "playwright-core";
import type { Mode, State } from "../src/api/types";
import type { Daemon } from "../tools/daemon";
import { button, show } from "./harness";

const MODES = { auto: "Auto", mdi: "MDI", jog: "Jog", step: "Step", handwheel: "Wheel", homing: "Home" };

export async function pickMode(page: Page, mode: Mode): Promise<void> {
  const key = button(page.locator("header"), MODES[mode]);
  await key.click();
  await key.and(page.locator("[aria-pressed=true]")).waitFor();
}

/** Presses Start, Hold, Reset or Stop. */
export async function press(page: Page, name: string): Promise<void> {
  await button(page.locator("footer"), name).click();
}

export async function showPage(page: Page, screen: string, name: string): Promise<void> {
  await show(page, screen);
  await button(page.locator(".pages > :first-child"), name).click();
}

export async function setOption(page: Page, name: string): Promise<void> {
  await page.locator(".options-button").click();
  await button(page, name).click();
  await page.keyboard.press("Escape");
  await page.getByRole("dialog").waitFor({ state: "detached" });
}

/** Waits for a readout, such as `X.work`, to show this. */
export async function reads(page: Page, readout: string, text: string): Promise<void> {
  await page.locator(`[data-readout="${readout}"]:text-is("${text}")`).waitFor();
}

export function idle(daemon: Daemon): Promise<State> {
  return daemon.until((state) => state.activity === "idle");
}

export function at(state: State, axis: string, frame: "work" | "machine" = "machine"): number {
  return state.axes[axis]?.[frame] ?? NaN;
}

export function assertNear(value: number | undefined, wanted: number, within = 0.002): void {
  assert.ok(Math.abs((value ?? NaN) - wanted) <= within, `${value ?? "nothing"} is not ${wanted}`);
}

/** Holds a jog key until the machine is so. On a busy computer the jog can lapse, and the key is pressed again. */
export async function jogUntil(
  page: Page,
  daemon: Daemon,
  key: string,
  holds: (state: State) => boolean,
): Promise<State> {
  for (;;) {
    const before = JSON.stringify((await daemon.state()).axes);
    await button(page, key).hover();
    await page.mouse.down();
    await daemon.until((state) => holds(state) || (state.activity === "idle" && JSON.stringify(state.axes) !== before));
    await page.mouse.up();
    const state = await idle(daemon);
    if (holds(state)) return state;
  }
}
