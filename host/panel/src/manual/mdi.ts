// What is typed for MDI, and what has been run.

import { signal } from "@preact/signals";
import { send } from "../api/commands";
import { stored } from "../stored";

const MAX_HISTORY = 50;

export const draft = signal("");
/** The newest first. */
export const history = stored<string[]>(
  "mdi",
  [],
  (value) => Array.isArray(value) && value.every((it) => typeof it === "string"),
);

/** Text that is refused stays, to be corrected. */
export async function runDraft(): Promise<void> {
  const text = draft.peek().trim();
  if (!text || !(await send({ command: "mdi", text }))) return;
  history.value = [text, ...history.peek().filter((old) => old !== text)].slice(0, MAX_HISTORY);
  if (draft.peek().trim() === text) draft.value = "";
}
