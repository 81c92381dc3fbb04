import type { JSX } from "preact";
import type { Role } from "../api/types";
import { format, unitOf } from "../units";
import { Button } from "./Button";
import { askNumber, type NumberRequest } from "./Keypad";

interface NumberFieldProps extends NumberRequest {
  needs?: Role;
  disabled?: boolean;
  /** Show the value alone, as in a table. */
  bare?: boolean;
}

/** A number that opens the keypad when it is pressed or typed into. */
export function NumberField({ needs, disabled, bare, ...request }: NumberFieldProps): JSX.Element {
  const { label, value, quantity = "plain", unit = unitOf(quantity) } = request;
  const onKeyDown = (event: KeyboardEvent) => {
    if (!/^[-+.\d]$/.test(event.key) || event.ctrlKey || event.altKey || event.metaKey) return;
    event.preventDefault();
    askNumber(request, event.key);
  };
  return (
    <Button
      class={value ? "field" : "field zero"}
      aria-label={label}
      needs={needs}
      disabled={disabled}
      onClick={() => askNumber(request)}
      onKeyDown={onKeyDown}
    >
      {!bare && <span class="field-label">{label}</span>}
      <span class="field-value">{value === undefined ? "–" : format(value, quantity)}</span>
      {!bare && unit && <span class="field-unit">{unit}</span>}
    </Button>
  );
}
