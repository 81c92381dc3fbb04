import type { JSX } from "preact";
import { originName, toolWord } from "../api/axes";
import { useLive } from "../api/live";
import { fixed, format, unitOf, units } from "../units";
import { t } from "./texts";

const FEET_PER_METRE = 1 / 0.3048;
/** Above this the angle is a blur of digits. */
const READABLE_RPM = 30;

function Gauge({
  letter,
  value,
  unit,
  notes,
}: {
  letter: string;
  value: string;
  unit?: string;
  notes: [string, string];
}): JSX.Element {
  return (
    <div class="gauge" data-gauge={letter}>
      <b>{letter}</b>
      <span class="gauge-value">
        {value}
        <small>{unit}</small>
      </span>
      <span class="gauge-notes">
        <span>{notes[0]}</span>
        <span>{notes[1]}</span>
      </span>
    </div>
  );
}

function Spindle(): JSX.Element {
  const rpm = useLive((state) => fixed(Math.abs(state.spindle.rpm), 0));
  const turning = useLive((state) => state.spindle.turning);
  const set = useLive(({ spindle: { programmed, surface_speed } }) => {
    if (!surface_speed) return `S${fixed(programmed, 0)}`;
    return units.value === "inch" ? `${fixed(programmed * FEET_PER_METRE, 0)} ft/min` : `${fixed(programmed, 0)} m/min`;
  });
  const angle = useLive(({ spindle: { rpm, angle_deg } }) =>
    angle_deg == null || Math.abs(rpm) > READABLE_RPM ? "" : ` · ${fixed(angle_deg, 1)}°`,
  );
  return <Gauge letter="S" value={rpm} unit={t.rpm} notes={[t[turning], set + angle]} />;
}

function Feed(): JSX.Element {
  const actual = useLive((state) => format(state.actual_feed, "feed"));
  const { feed, per_turn, motion } = useLive((state) => state.modal);
  const quantity = per_turn ? "feedPerTurn" : "feed";
  return (
    <Gauge
      letter="F"
      value={actual}
      unit={unitOf("feed")}
      notes={[motion ? t[motion] : "", `${format(feed, quantity)} ${unitOf(quantity)}`]}
    />
  );
}

function Tool(): JSX.Element {
  const { tool, offset, origin, inch, nose } = useLive((state) => state.modal);
  const speedMode = useLive((state) => (state.spindle.surface_speed ? "G96" : "G97"));
  return (
    <Gauge
      letter="T"
      value={toolWord(tool, offset).slice(1)}
      notes={[originName(origin), `${inch ? "G20" : "G21"} G${nose} ${speedMode}`]}
    />
  );
}

/** Spindle, feed, and the tool with the modes in force. */
export function Gauges(): JSX.Element {
  return (
    <section class="card gauges">
      <Spindle />
      <Feed />
      <Tool />
    </section>
  );
}
