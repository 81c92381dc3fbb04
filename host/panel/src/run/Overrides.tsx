import type { JSX } from "preact";
import { send } from "../api/commands";
import { useLive } from "../api/live";
import { Button, askNumber } from "../controls";
import { t } from "./texts";

function tens(from: number, to: number): number[] {
  return Array.from({ length: (to - from) / 10 + 1 }, (_, index) => from + 10 * index);
}

const NOTCHES = { feed: [0, 2, 5, ...tens(10, 150)], rapid: [0, 5, 10, 25, 50, 75, 100], spindle: tens(50, 120) };

function Override({ name }: { name: keyof typeof NOTCHES }): JSX.Element {
  const percent = useLive((state) => state.overrides[name]);
  const notches = NOTCHES[name];
  const set = (value: number | undefined) => void send({ command: "override", [name]: value });
  const [lower, higher] = [notches.findLast((notch) => notch < percent), notches.find((notch) => notch > percent)];
  const ask = () =>
    askNumber({ label: t[name], value: percent, unit: "%", min: notches[0], max: notches.at(-1), onCommit: set });
  return (
    <div class="override choice">
      <Button needs="operator" aria-label={t.less(t[name])} disabled={lower === undefined} onClick={() => set(lower)}>
        −
      </Button>
      <Button needs="operator" class={percent === 100 ? "" : "changed"} onClick={ask}>
        <small>{t[name]}</small> {percent}%
      </Button>
      <Button needs="operator" aria-label={t.more(t[name])} disabled={higher === undefined} onClick={() => set(higher)}>
        +
      </Button>
    </div>
  );
}

export function Overrides(): JSX.Element {
  return (
    <div class="even">
      <Override name="feed" />
      <Override name="rapid" />
      <Override name="spindle" />
    </div>
  );
}

export function Switches(): JSX.Element {
  const switches = useLive((state) => state.switches);
  const busy = useLive((state) => Boolean(state.run));
  const key = (name: keyof typeof switches, disabled: boolean) => (
    <Button
      key={name}
      needs="operator"
      disabled={disabled}
      pressed={switches[name]}
      onClick={() => void send({ command: "switch", [name]: !switches[name] })}
    >
      {t[name]}
    </Button>
  );
  return (
    <div class="even switches">
      {(["single_block", "optional_stop", "block_skip"] as const).map((name) => key(name, false))}
      {(["dry_run", "machine_lock", "mst_lock", "handwheel_trial"] as const).map((name) => key(name, busy))}
    </div>
  );
}
