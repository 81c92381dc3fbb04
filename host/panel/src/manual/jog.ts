// A jog lasts only while its key is held. The daemon ends one by itself 300 ms after the last word from here, so a
// page that freezes or loses its connection stops the axis too.

import { effect, signal } from "@preact/signals";
import { Refusal, problemOf } from "../api/client";
import { post, refusal } from "../api/commands";
import { connection } from "../api/live";
import type { Command } from "../api/types";

export type Jog = Extract<Command, { command: "jog" }>;

const KEEP_MS = 80;
const RETRY_MS = 30;
const MAX_RETRIES = 30;

/** The jog whose key is down. */
export const held = signal<Jog | undefined>(undefined);

function pause(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** If this is lost, the daemon's own time limit ends the jog. */
function brake(): void {
  post({ command: "jog_stop" }).catch(() => undefined);
}

/** The axis may still be braking from the jog before. */
async function begin(jog: Jog): Promise<void> {
  for (let retries = 0; held.peek() === jog; retries++) {
    try {
      await post(jog);
      // The key came up while the request was on its way, so the stop may have overtaken it.
      if (held.peek() !== jog) brake();
      return;
    } catch (error) {
      const braking = error instanceof Refusal && /^the machine is (stopping|jogging)$/.test(error.problem.cause);
      if (!braking || retries === MAX_RETRIES) throw error;
      await pause(RETRY_MS);
    }
  }
}

async function keepUp(jog: Jog): Promise<void> {
  try {
    await begin(jog);
    while (held.peek() === jog) await Promise.all([post({ command: "jog_keep" }), pause(KEEP_MS)]);
  } catch (error) {
    if (held.peek() !== jog) return;
    release();
    refusal.value = problemOf(error);
  }
}

/** A second key stops the first, and starts nothing. */
export function press(jog: Jog): void {
  if (held.peek()) {
    release();
    return;
  }
  refusal.value = undefined;
  held.value = jog;
  void keepUp(jog);
}

export function release(): void {
  if (!held.peek()) return;
  held.value = undefined;
  brake();
}

// Any of these may mean that the key's coming up will never be seen.
for (const event of ["pointerup", "pointercancel", "keyup", "contextmenu", "pagehide"])
  addEventListener(event, release, true);
addEventListener("blur", release);
document.addEventListener("visibilitychange", release);
effect(() => {
  if (connection.value !== "live") release();
});
