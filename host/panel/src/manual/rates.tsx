// How fast a jog goes, and how far a step.

import { signal } from "@preact/signals";
import type { JSX } from "preact";
import { send } from "../api/commands";
import { machine, useLive } from "../api/live";
import { Choice, NumberField } from "../controls";
import { fromShown, units } from "../units";
import { t } from "./texts";

const FEEDS = { mm: [10, 50, 250, 1000], inch: [0.5, 2, 10, 40] };
const INCREMENTS = { mm: [0.001, 0.01, 0.1, 1], inch: [0.0001, 0.001, 0.01] };

const chosenFeed = signal<number | undefined>(undefined);

export function jogFeed(): number {
  return chosenFeed.value ?? machine.value.jog_feed;
}

interface Compact {
  /** Leave out the row of usual values. */
  compact?: boolean;
}

export function JogFeed({ compact }: Compact): JSX.Element {
  const set = (feed: number) => (chosenFeed.value = feed);
  const fastest = Math.max(...Object.values(machine.value.axes).map((axis) => axis.rapid_feed));
  const usual = FEEDS[units.value].map((feed) => [fromShown(feed, "feed"), String(feed)] as const);
  return (
    <>
      <NumberField label={t.jogFeed} quantity="feed" value={jogFeed()} min={1} max={fastest} onCommit={set} />
      {!compact && <Choice label={t.jogFeed} options={usual} value={jogFeed()} onChange={set} />}
    </>
  );
}

export function Increment({ compact }: Compact): JSX.Element {
  const increment = useLive((state) => state.increment);
  const set = (size: number) => void send({ command: "increment", size });
  const usual = INCREMENTS[units.value].map((size) => [fromShown(size), String(size)] as const);
  return (
    <>
      <NumberField
        label={t.increment}
        hint={t.incrementHint}
        quantity="length"
        value={increment}
        min={0.0001}
        max={1}
        needs="operator"
        onCommit={set}
      />
      {!compact && <Choice label={t.increment} options={usual} value={increment} needs="operator" onChange={set} />}
    </>
  );
}
