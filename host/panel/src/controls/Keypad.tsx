// One keypad for every number, by touch or by keyboard. Nothing is taken before OK or Enter.

import { signal } from "@preact/signals";
import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { format, fromShown, parseNumber, unitOf, type Quantity } from "../units";
import { Button } from "./Button";
import { Dialog } from "./Dialog";
import { common } from "./texts";

/** Values and limits are in the API's units; the operator types in the chosen ones. */
export interface NumberRequest {
  label: string;
  value?: number;
  /** `plain` unless given. */
  quantity?: Quantity;
  /** Shown beside a `plain` number. */
  unit?: string;
  min?: number;
  max?: number;
  whole?: boolean;
  /** What is typed is added to the value, so that is not offered in its place. */
  adds?: boolean;
  hint?: string;
  onCommit: (value: number) => void;
  /** With this, the keypad has a key that empties the field. */
  onEmpty?: () => void;
}

const asked = signal<(NumberRequest & { typed: string }) | undefined>(undefined);

export function askNumber(request: NumberRequest, typed = ""): void {
  asked.value = { ...request, typed };
}

export function closeKeypad(): void {
  asked.value = undefined;
}

/** The value, or what is wrong with it. */
function read(
  text: string,
  { quantity = "plain", min = -Infinity, max = Infinity, whole }: NumberRequest,
): number | string {
  const typed = parseNumber(text);
  if (typed === undefined) return common.notANumber;
  if (whole && !Number.isInteger(typed)) return common.notWhole;
  const value = fromShown(typed, quantity);
  if (value < min) return common.atLeast(format(min, quantity));
  return value > max ? common.atMost(format(max, quantity)) : value;
}

function Entry({ request }: { request: NumberRequest & { typed: string } }): JSX.Element {
  const { label, value, quantity = "plain", unit, hint, onCommit, onEmpty } = request;
  const [text, setText] = useState(request.typed);
  const [fault, setFault] = useState("");
  const input = useRef<HTMLInputElement>(null);
  const edit = (next: string) => {
    setText(next);
    setFault("");
    input.current?.focus();
  };
  const commit = () => {
    const entry = input.current?.value.trim() ?? "";
    const outcome = entry === "" ? undefined : read(entry, request);
    if (typeof outcome === "string") {
      setFault(outcome);
      return;
    }
    closeKeypad();
    if (outcome !== undefined) onCommit(outcome);
  };
  const empty = () => {
    closeKeypad();
    onEmpty?.();
  };
  const digit = (key: string) => <Button onClick={() => edit(text + key)}>{key}</Button>;
  const actions = (
    <>
      {onEmpty && <Button onClick={empty}>{common.clear}</Button>}
      <Button tone="primary" onClick={commit}>
        {common.ok}
      </Button>
    </>
  );
  return (
    <Dialog title={label} class="keypad" onClose={closeKeypad} actions={actions}>
      <div class="row">
        <input
          ref={input}
          aria-label={label}
          inputMode="none"
          autocomplete="off"
          value={text}
          placeholder={value === undefined || request.adds ? "" : format(value, quantity)}
          onInput={(event) => edit(event.currentTarget.value)}
          onKeyDown={(event) => {
            if (event.key !== "Enter") return;
            event.preventDefault();
            commit();
          }}
        />
        <span class="dim">{unit ?? unitOf(quantity)}</span>
      </div>
      <p class={fault ? "fault" : "dim"} role={fault ? "alert" : undefined}>
        {fault || hint}
      </p>
      <div class="keys">
        {["7", "8", "9"].map(digit)}
        <Button aria-label={common.backspace} onClick={() => edit(text.slice(0, -1))}>
          ←
        </Button>
        {["4", "5", "6"].map(digit)}
        <Button aria-label={common.sign} onClick={() => edit(text.startsWith("-") ? text.slice(1) : `-${text}`)}>
          +/−
        </Button>
        {["1", "2", "3", ".", "0"].map(digit)}
      </div>
    </Dialog>
  );
}

export function Keypad(): JSX.Element | null {
  return asked.value ? <Entry key={asked.value} request={asked.value} /> : null;
}
