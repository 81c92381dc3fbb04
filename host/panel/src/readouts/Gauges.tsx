import type { JSX } from "preact";
import { useRef } from "preact/hooks";
import { originName, toolWord } from "../api/axes";
import { useLive } from "../api/live";
import { fixed, format, unitOf, units } from "../units";
import { t } from "./texts";

const FEET_PER_METRE = 1 / 0.3048;
/** Above this the angle would be a blur of digits, so it is only sampled. */
const READABLE_RPM = 30;
const ANGLE_SAMPLE_MS = 500;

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

function useAngle(): string {
  const shown = useRef({ text: "", sample: 0 }).current;
  return useLive(({ spindle: { rpm, angle_deg } }) => {
    const sample = Math.floor(performance.now() / ANGLE_SAMPLE_MS);
    if (Math.abs(rpm) > READABLE_RPM && sample === shown.sample) return shown.text;
    shown.sample = sample;
    return (shown.text = angle_deg == null ? "" : `${fixed(angle_deg, 1).padStart(5, "0")}°`);
  });
}

function Spindle(): JSX.Element {
  const rpm = useLive((state) => fixed(Math.abs(state.spindle.rpm), 0));
  const turning = useLive((state) => state.spindle.turning);
  const set = useLive(({ spindle: { programmed, surface_speed } }) => {
    if (!surface_speed) return `S${fixed(programmed, 0)}`;
    return units.value === "inch" ? `${fixed(programmed * FEET_PER_METRE, 0)} ft/min` : `${fixed(programmed, 0)} m/min`;
  });
  const angle = useAngle();
  return <Gauge letter="S" value={rpm} unit={t.rpm} notes={[t[turning], [set, angle].filter(Boolean).join(" · ")]} />;
}

function Feed(): JSX.Element {
  const actual = useLive((state) => format(state.actual_feed, "feed"));
  const { feed, per_turn, motion } = useLive((state) => state.modal);
  const quantity = per_turn ? "feedPerTurn" : "feed";
  // A thread goes at its lead, not at this feed.
  const programmed = motion === "thread" || motion === "tap" ? "" : `${format(feed, quantity)} ${unitOf(quantity)}`;
  return <Gauge letter="F" value={actual} unit={unitOf("feed")} notes={[motion ? t[motion] : "", programmed]} />;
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
