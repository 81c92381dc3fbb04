// Commands, and the refusal that the shell shows.

import { signal } from "@preact/signals";
import { problemOf, request } from "./client";
import type { Command, Problem } from "./types";

/** The latest refusal, until it is dismissed or something else is tried. */
export const refusal = signal<Problem | undefined>(undefined);

/** Does something that the daemon may refuse, and shows the refusal. Tells whether it went through. */
export async function attempt(action: () => Promise<unknown>): Promise<boolean> {
  refusal.value = undefined;
  try {
    await action();
    return true;
  } catch (error) {
    refusal.value = problemOf(error);
    return false;
  }
}

/** Gives a command. A refusal throws. */
export async function post(command: Command): Promise<void> {
  await (await request("POST", "commands", { body: JSON.stringify(command), keepalive: true })).arrayBuffer();
}

/** Gives commands one after another, up to the first that is refused, and shows that refusal. */
export function send(...commands: Command[]): Promise<boolean> {
  return attempt(async () => {
    for (const command of commands) await post(command);
  });
}
