// The fields of each cycle. What was entered stays until the page is left.

import { signal, type Signal } from "@preact/signals";
import type { JSX } from "preact";
import { highestCalledOffset } from "../../api/axes";
import { machine } from "../../api/live";
import { Button, Choice, NumberField } from "../../controls";
import type { NumberRequest } from "../../controls/Keypad";
import { MM_PER_INCH, format } from "../../units";
import * as blocks from "./blocks";
import { GROOVE, HOLE, THREAD, TURNING } from "./defaults";
import type { Setting } from "./setting";
import { t } from "./texts";
import { THREAD_SIZES, standardSize } from "./threads";

export interface Form {
  fields: JSX.Element;
  written: blocks.Written;
  hint: string;
}

type Limits = Omit<NumberRequest, "label" | "onCommit">;
type NumberKey<Values> = { [Key in keyof Values]: Values[Key] extends number ? Key : never }[keyof Values];

const PLACE: Limits = { quantity: "length", min: -9999, max: 9999 };
const SIZE: Limits = { quantity: "length", min: 0.01, max: 5000 };
const CUT: Limits = { quantity: "length", min: 0.02, max: 100 };
const ALLOWANCE: Limits = { quantity: "length", min: 0, max: 10 };
const FEED: Limits = { quantity: "feedPerTurn", min: 0.005, max: 5 };
const MOST_POINTS = 30;

function controlsOf<Values extends blocks.Common>(values: Signal<Values>) {
  const set = (change: Partial<Values> | Partial<blocks.Common>) => (values.value = { ...values.value, ...change });
  const number = (key: NumberKey<Values> | NumberKey<blocks.Common>, label: string, limits: Limits) => (
    <NumberField
      {...limits}
      label={label}
      value={values.value[key as keyof Values] as number}
      onCommit={(value) => set({ [key]: value })}
    />
  );
  const either = (key: string, label: string, no: string, yes: string) => (
    <Choice
      label={label}
      options={[no, yes].map((text, index) => [index === 1, text] as const)}
      value={values.value[key as keyof Values] as boolean}
      onChange={(value) => set({ [key]: value })}
    />
  );
  const spindle = (
    <>
      {number("tool", t.tool, { min: 1, max: Math.min(32, highestCalledOffset()), whole: true })}
      {number("rpm", t.rpm, { min: 1, max: machine.value.max_rpm, whole: true, unit: t.rpmUnit })}
      {either("reverse", t.rotation, "M03", "M04")}
    </>
  );
  const approach = (
    <>
      {number("face", t.face, PLACE)}
      {number("clearance", t.clearance, { ...CUT, min: 0.1 })}
      {number("retreat", t.retreat, { ...SIZE, min: 5 })}
    </>
  );
  return { set, number, spindle, approach, side: either("inside", t.side, t.outside, t.inside) };
}

const entered = { turning: signal(TURNING), groove: signal(GROOVE), thread: signal(THREAD), hole: signal(HOLE) };

function turning(setting: Setting): Form {
  const [{ set, number, spindle, approach, side }, values] = [controlsOf(entered.turning), entered.turning.value];
  const { contour } = values;
  const last = contour.at(-1) ?? { x: 0, z: 0 };
  const move = (at: number, change: object) =>
    set({ contour: contour.map((point, index) => (index === at ? { ...point, ...change } : point)) });
  const fields = (
    <>
      {spindle}
      {side}
      {number("stock", values.inside ? t.bore : t.bar, SIZE)}
      {number("depth", t.depth, CUT)}
      {contour.map(({ x, z }, at) => (
        <>
          <NumberField {...PLACE} min={0} label={t.pointX(at + 1)} value={x} onCommit={(x) => move(at, { x })} />
          <NumberField {...PLACE} label={t.pointZ(at + 1)} value={z} onCommit={(z) => move(at, { z })} />
          <div class="choice">
            <Button
              disabled={contour.length === 1}
              onClick={() => set({ contour: contour.filter((_, index) => index !== at) })}
            >
              {t.removePoint}
            </Button>
            {at === contour.length - 1 && at < MOST_POINTS && (
              <Button onClick={() => set({ contour: [...contour, { ...last, z: last.z - 5 }] })}>{t.addPoint}</Button>
            )}
          </div>
        </>
      ))}
      {number("feed", t.feed, FEED)}
      {number("allowanceX", t.allowanceX, ALLOWANCE)}
      {number("allowanceZ", t.allowanceZ, ALLOWANCE)}
      {number("finishFeed", t.finishFeed, FEED)}
      {approach}
      <Button pressed={values.compensated} onClick={() => set({ compensated: !values.compensated })}>
        {t.compensated}
      </Button>
    </>
  );
  return { fields, written: blocks.turning(values, setting), hint: t.turningHint };
}

function groove(setting: Setting): Form {
  const { number, spindle, approach, side } = controlsOf(entered.groove);
  const fields = (
    <>
      {spindle}
      {side}
      {number("top", t.top, SIZE)}
      {number("bottom", t.bottom, { ...SIZE, min: -10 })}
      {number("wall", t.wall, PLACE)}
      {number("width", t.width, SIZE)}
      {number("blade", t.blade, { ...CUT, min: 0.1 })}
      {number("peck", t.peck, CUT)}
      {number("feed", t.feed, FEED)}
      {approach}
    </>
  );
  return { fields, written: blocks.groove(entered.groove.value, setting), hint: t.grooveHint };
}

function thread(setting: Setting): Form {
  const [{ set, number, spindle, approach, side }, values] = [controlsOf(entered.thread), entered.thread.value];
  const choose = (name: string) => {
    const size = Object.values(THREAD_SIZES)
      .flat()
      .find((it) => it.name === name);
    if (!size) return;
    const { major, pitch } = size;
    set({ major, pitch, leadIn: Math.max(5, Math.ceil(3 * pitch)), firstCut: Math.min(0.35, pitch / 5) });
  };
  const fields = (
    <>
      {spindle}
      {side}
      <select
        aria-label={t.size}
        value={standardSize(values.major, values.pitch)?.name ?? ""}
        onChange={(event) => choose(event.currentTarget.value)}
      >
        <option value="">{t.otherSize}</option>
        {(["coarse", "fine", "unc", "unf"] as const).map((series) => (
          <optgroup key={series} label={t[series]}>
            {THREAD_SIZES[series].map(({ name }) => (
              <option key={name} value={name}>
                {name}
              </option>
            ))}
          </optgroup>
        ))}
      </select>
      {number("end", t.end, PLACE)}
      {number("major", t.major, SIZE)}
      {number("pitch", t.pitch, { ...CUT, min: 0.1 })}
      <NumberField
        label={t.perInch}
        min={0.5}
        max={250}
        value={Number((MM_PER_INCH / values.pitch).toFixed(2))}
        onCommit={(threads) => set({ pitch: MM_PER_INCH / threads })}
      />
      {number("firstCut", t.firstCut, CUT)}
      {number("finishingPasses", t.finishingPasses, { min: 1, max: 9, whole: true })}
      <Button pressed={values.pullOut} onClick={() => set({ pullOut: !values.pullOut })}>
        {t.pullOut}
      </Button>
      {number("leadIn", t.leadIn, { ...CUT, min: 1 })}
      {approach}
    </>
  );
  const { crest, root } = blocks.threadForm(values);
  return { fields, written: blocks.thread(values, setting), hint: t.threadHint(format(crest), format(root)) };
}

function hole(setting: Setting): Form {
  const { number, spindle, approach } = controlsOf(entered.hole);
  const fields = (
    <>
      {spindle}
      {number("bottom", t.holeBottom, PLACE)}
      {number("peck", t.peck, CUT)}
      {number("feed", t.feed, FEED)}
      {approach}
    </>
  );
  return { fields, written: blocks.hole(entered.hole.value, setting), hint: t.holeHint };
}

export const FORMS = { turning, groove, thread, hole };
