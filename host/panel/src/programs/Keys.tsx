// Keys for a touch screen that has no keyboard.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { Button, common } from "../controls";
import { t } from "./texts";

const PAGES = [
  ["GMXZUWF12345.", "STRNPQI67890-"],
  ["ABCDEHJKLOVY_", "()#=[]+*/,;<>"],
];

/** A character, or the name of a key. */
export type Key = string;

/** Does to a field what the key of a keyboard would. */
export function typeInto(field: HTMLInputElement, key: Key): void {
  const [from, to] = [field.selectionStart ?? 0, field.selectionEnd ?? 0];
  const moved = Math.max(0, from + (key === "ArrowRight" ? 1 : -1));
  if (key.startsWith("Arrow")) field.setSelectionRange(moved, moved);
  else if (key === "Backspace") field.setRangeText("", from === to ? moved : from, to, "end");
  else field.setRangeText(key, from, to, "end");
  for (const event of ["input", "change"]) field.dispatchEvent(new Event(event));
}

export function Keys({ onKey }: { onKey: (key: Key) => void }): JSX.Element {
  const [page, setPage] = useState(0);
  const key = (value: Key, shown = value, label?: string) => (
    <Button key={value} aria-label={label} onClick={() => onKey(value)}>
      {shown}
    </Button>
  );
  const characters = (row: string) => Array.from(row, (it) => key(it));
  const [upper = "", lower = ""] = PAGES[page] ?? [];
  return (
    // The text keeps the focus.
    <div class="code-keys" role="group" aria-label={t.keys} onMouseDown={(event) => event.preventDefault()}>
      {characters(upper)}
      {key("ArrowLeft", "◀", t.left)}
      {key("ArrowRight", "▶", t.right)}
      {key("Backspace", "←", common.backspace)}
      {characters(lower)}
      <Button aria-label={t.moreKeys} pressed={page === 1} onClick={() => setPage(1 - page)}>
        A(#
      </Button>
      {key(" ", t.space)}
      {key("Enter", "↵", t.newLine)}
    </div>
  );
}
