import type { JSX } from "preact";
import { letters, quantityOf } from "../api/axes";
import { send } from "../api/commands";
import { useLive } from "../api/live";
import type { Letter } from "../api/types";
import { Button, Choice, askNumber } from "../controls";
import { stored } from "../stored";
import { format, unitOf } from "../units";
import { t } from "./texts";

const FRAMES = ["work", "machine", "relative", "to_go"] as const;
type Frame = (typeof FRAMES)[number];

/** As in -123.456. */
const USUAL_CHARS = 8;

const large = stored<Frame>("readout", "work", (value) => FRAMES.some((frame) => frame === value));

function askRelative(axis: Letter): void {
  const set = (value: number) => void send({ command: "set_relative", axis, value });
  askNumber({ label: t.setRelative(axis), quantity: quantityOf(axis), onCommit: set, onEmpty: () => set(0) });
}

function Axis({ letter, frame, others }: { letter: Letter; frame: Frame; others: Frame[] }): JSX.Element | null {
  const axis = useLive((state) => state.axes[letter]);
  if (!axis) return null;
  const quantity = quantityOf(letter);
  const reading = (it: Frame) => {
    const text = format(axis[it], quantity);
    return (
      <span data-readout={`${letter}.${it}`} class={text.length > USUAL_CHARS ? "long" : ""}>
        {text}
      </span>
    );
  };
  const line = (
    <>
      <b>{letter}</b>
      <small>{axis.homed ? `${letter === "X" ? "Ø " : ""}${unitOf(quantity)}` : t.notHomed}</small>
      {reading(frame)}
    </>
  );
  return (
    <div class={axis.homed ? "axis" : "axis unhomed"}>
      {frame === "relative" ? (
        <Button
          class="axis-line"
          needs="operator"
          aria-label={t.setRelative(letter)}
          onClick={() => askRelative(letter)}
        >
          {line}
        </Button>
      ) : (
        <div class="axis-line">{line}</div>
      )}
      {others.length > 0 && (
        <div class="axis-others">
          {others.map((it) => (
            <div key={it}>
              <small>{t[it]}</small>
              {reading(it)}
            </div>
          ))}
        </div>
      )}
    </div>
  );
}

/** Every axis in the chosen frame, large; with two axes, the other frames below each. */
export function Axes(): JSX.Element {
  const all = letters();
  const others = all.length > 2 ? [] : FRAMES.filter((frame) => frame !== large.value);
  return (
    <section class="card axes" data-axes={all.length}>
      <Choice
        label={t.readout}
        options={FRAMES.map((frame) => [frame, t[frame]])}
        value={large.value}
        onChange={(frame) => (large.value = frame)}
      />
      {all.map((letter) => (
        <Axis key={letter} letter={letter} frame={large.value} others={others} />
      ))}
    </section>
  );
}

/** X and Z in work coordinates alone, for beside a guide. */
export function SmallAxes(): JSX.Element {
  return (
    <section class="card axes small">
      {letters()
        .slice(0, 2)
        .map((letter) => (
          <Axis key={letter} letter={letter} frame="work" others={[]} />
        ))}
    </section>
  );
}
