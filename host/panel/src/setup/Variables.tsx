import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { send } from "../api/commands";
import { useFetched } from "../api/fetched";
import { useLive } from "../api/live";
import { Button, NumberField, askNumber } from "../controls";
import { rowNumbers, useBusy } from "./offsets";
import { t } from "./texts";

const [FIRST, LAST, PER_PAGE] = [100, 9999, 20];

export function Variables(): JSX.Element | null {
  const variables = useFetched<Record<string, number>>(
    "variables",
    useLive((state) => state.data_revision),
  );
  const busy = useBusy();
  /** The first number on the page, or none for all that are in use. */
  const [first, setFirst] = useState<number | undefined>(FIRST);
  if (!variables) return null;
  const show = (number: number) => setFirst(number - (number % PER_PAGE));
  const numbers = first === undefined ? rowNumbers(variables, 0, 0) : rowNumbers({}, first, PER_PAGE);
  const set = (number: number, value?: number) => void send({ command: "set_variable", number, value });
  return (
    <section class="card column">
      <div class="even">
        <Button pressed={first === undefined} onClick={() => setFirst(undefined)}>
          {t.inUse}
        </Button>
        {[100, 500].map((number) => (
          <Button key={number} pressed={first === number} onClick={() => show(number)}>
            #{number}
          </Button>
        ))}
        <Button onClick={() => askNumber({ label: t.goTo, whole: true, min: FIRST, max: LAST, onCommit: show })}>
          {t.goTo}
        </Button>
        <Button disabled={!first || first === FIRST} onClick={() => first && show(first - PER_PAGE)}>
          {t.previous}
        </Button>
        <Button disabled={!first || first + PER_PAGE > LAST} onClick={() => first && show(first + PER_PAGE)}>
          {t.next}
        </Button>
      </div>
      <div class="variables grow scroll">
        {numbers.map((number) => (
          <NumberField
            key={number}
            label={`#${number}`}
            value={variables[number]}
            needs="setter"
            disabled={busy}
            onCommit={(value) => set(number, value)}
            onEmpty={() => set(number)}
          />
        ))}
      </div>
      <p class="hint">{numbers.length === 0 ? t.noVariables : t.variablesHint}</p>
    </section>
  );
}
