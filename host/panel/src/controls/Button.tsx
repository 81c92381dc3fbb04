import type { ButtonHTMLAttributes, JSX } from "preact";
import { may } from "../api/live";
import type { Role } from "../api/types";

export interface ButtonProps extends Omit<ButtonHTMLAttributes, "class" | "disabled"> {
  class?: string;
  disabled?: boolean;
  tone?: "primary" | "go" | "hold" | "danger";
  /** For a switch or one of several choices: whether it is on. */
  pressed?: boolean;
  /** It is disabled below this role, and while the connection is lost. */
  needs?: Role;
}

export function Button({ tone, pressed, needs, disabled, class: extra, ...rest }: ButtonProps): JSX.Element {
  const classes = ["button", tone, extra].filter(Boolean).join(" ");
  const barred = disabled || (needs !== undefined && !may(needs));
  return <button type="button" class={classes} aria-pressed={pressed} disabled={barred} {...rest} />;
}

interface ChoiceProps<Value> {
  label: string;
  options: readonly (readonly [Value, string])[];
  value: Value | undefined;
  onChange: (value: Value) => void;
  needs?: Role;
  disabled?: boolean;
}

/** A row of buttons, of which one is on. */
export function Choice<Value>({ label, options, value, onChange, needs, disabled }: ChoiceProps<Value>): JSX.Element {
  return (
    <div class="choice" role="group" aria-label={label}>
      {options.map(([option, text]) => (
        <Button
          key={option}
          pressed={option === value}
          needs={needs}
          disabled={disabled}
          onClick={() => onChange(option)}
        >
          {text}
        </Button>
      ))}
    </div>
  );
}
