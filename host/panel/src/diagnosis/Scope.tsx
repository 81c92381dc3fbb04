import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import uPlot from "uplot";
import "uplot/dist/uPlot.min.css";
import { useFetched } from "../api/fetched";
import { useLive } from "../api/live";
import type { Schemas } from "../api/types";
import { fixed, format, toShown, unitOf, units } from "../units";
import { t } from "./texts";

interface PlotProps {
  name: string;
  unit: string;
  decimals: number;
  /** A variable of the theme. */
  colour: string;
  seconds: number[];
  values: number[];
  /** The ends of the vertical scale. */
  span: [number, number];
}

function Plot({ name, unit, decimals, colour, seconds, values, span }: PlotProps): JSX.Element {
  const parent = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const box = parent.current;
    if (!box) return;
    const style = getComputedStyle(box);
    const rem = parseFloat(style.fontSize);
    const axis = {
      stroke: style.getPropertyValue("--dim"),
      font: `${0.8 * rem}px ${style.fontFamily}`,
      grid: { stroke: style.getPropertyValue("--raised"), width: 1 },
      ticks: { show: false },
    };
    const size = () => ({ width: box.clientWidth, height: box.clientHeight });
    const options: uPlot.Options = {
      ...size(),
      padding: [rem / 2, rem, 0, 0],
      legend: { show: false },
      cursor: { y: false, sync: { key: "scope" } },
      scales: { x: { time: false }, y: { range: span } },
      axes: [
        { ...axis, size: 1.4 * rem, space: 5 * rem, values: (_, ticks) => ticks.map((tick) => `${tick} s`) },
        { ...axis, size: 3.75 * rem, space: 1.5 * rem, values: (_, ticks) => ticks.map(String) },
      ],
      series: [{}, { stroke: style.getPropertyValue(colour), width: 2, points: { show: false } }],
    };
    const plot = new uPlot(options, [seconds, values], box);
    const observer = new ResizeObserver(() => plot.setSize(size()));
    observer.observe(box);
    return () => {
      observer.disconnect();
      plot.destroy();
    };
  }, [seconds, unit]);
  return (
    <div class="plot grow">
      <h3>
        {name}, {unit}
      </h3>
      <span class="hint">{t.range(fixed(Math.min(...values), decimals), fixed(Math.max(...values), decimals))}</span>
      <div ref={parent} role="img" aria-label={name} />
    </div>
  );
}

/** From the least to the most with a margin, and at least `least` to either side, so that noise does not fill it. */
function spanOf(values: number[], least: number): [number, number] {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const half = Math.max(0.55 * (high - low), least);
  return [(low + high) / 2 - half, (low + high) / 2 + half];
}

/** A scale for the cut itself: the lead-in and the stop are off the helix by a thousand times more. */
function syncSpan(errors: number[], least: number): [number, number] {
  const sizes = errors.map(Math.abs).sort((one, other) => one - other);
  const half = Math.max(4 * (sizes[Math.floor(sizes.length / 2)] ?? 0), least);
  return [-half, half];
}

export function Scope(): JSX.Element | null {
  const trace = useFetched<Schemas["Trace"]>(
    "trace",
    useLive((state) => state.trace_revision),
  );
  if (!trace) return null;
  const { seconds, spindle_rpm: rpm } = trace;
  if (seconds.length === 0) return <section class="card vacant">{t.noTrace}</section>;
  const speeds = trace.axis_speed.map((perSecond) => toShown(60 * Math.abs(perSecond), "feed"));
  const errors = trace.sync_error.map((mm) => 1000 * toShown(mm));
  return (
    <section class="card column scope">
      <strong>{t.pass(trace.line, `${format(trace.lead)} ${unitOf()}`)}</strong>
      <Plot
        name={t.spindleSpeed}
        unit={t.rpm}
        decimals={1}
        colour="--go"
        seconds={seconds}
        values={rpm}
        span={spanOf(rpm, 5)}
      />
      <Plot
        name={t.axisSpeed}
        unit={unitOf("feed")}
        decimals={0}
        colour="--feed"
        seconds={seconds}
        values={speeds}
        span={spanOf(speeds, 1)}
      />
      {errors.length > 0 && (
        <Plot
          name={t.syncError}
          unit={units.value === "inch" ? "0.001 in" : "µm"}
          decimals={1}
          colour="--thread"
          seconds={seconds}
          values={errors}
          span={syncSpan(errors, 1000 * toShown(0.01))}
        />
      )}
      <p class="hint">{errors.length > 0 ? t.syncHint : `${t.syncError}: ${t.noSync}`}</p>
    </section>
  );
}
