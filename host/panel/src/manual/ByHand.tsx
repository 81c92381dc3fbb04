import type { JSX } from "preact";
import { send } from "../api/commands";
import { useLive } from "../api/live";
import { Button } from "../controls";
import { SmallAxes } from "../readouts";
import { JogPad } from "./JogPad";
import { Outputs, Spindle } from "./Spindle";
import { Wheel, WheelAxis } from "./Wheel";
import { Increment, JogFeed } from "./rates";
import { t } from "./texts";

type HandMode = "jog" | "step" | "handwheel";

function Mover({ mode }: { mode: HandMode }): JSX.Element {
  return mode === "handwheel" ? <Wheel /> : <JogPad key={mode} stepping={mode === "step"} />;
}

export function ToJog(): JSX.Element {
  return (
    <Button needs="operator" onClick={() => void send({ command: "mode", mode: "jog" })}>
      {t.toJog}
    </Button>
  );
}

export function ByHand({ mode }: { mode: HandMode }): JSX.Element {
  return (
    <div class="by-hand">
      <section class="card column">
        <Mover mode={mode} />
        {mode === "handwheel" ? (
          <WheelAxis />
        ) : (
          <p class="hint centred">{mode === "jog" ? t.jogHint : t.incrementHint}</p>
        )}
      </section>
      <div class="column">
        <section class="card column fixed">{mode === "jog" ? <JogFeed /> : <Increment />}</section>
        <section class="card column fixed">
          <h3>{t.spindle}</h3>
          <Spindle />
        </section>
        <section class="card column grow">
          <h3>{t.outputs}</h3>
          <Outputs />
        </section>
      </div>
    </div>
  );
}

export function Trial(): JSX.Element {
  return (
    <div class="by-hand">
      <section class="card column">
        <Wheel />
      </section>
      <section class="card column">
        <Increment />
        <p class="hint">{t.trial}</p>
      </section>
    </div>
  );
}

/** Readouts and the controls by hand in one narrow column, for beside a guide. */
export function Pendant(): JSX.Element {
  const mode = useLive((state) => state.mode);
  return (
    <div class="column pendant">
      <SmallAxes />
      {mode === "jog" || mode === "step" || mode === "handwheel" ? (
        <section class="card column grow">
          <Mover mode={mode} />
          <div class="even">
            {mode === "jog" ? <JogFeed compact /> : <Increment compact />}
            {mode === "handwheel" && <WheelAxis />}
          </div>
          <div class="row pendant-spindle">
            <Spindle />
          </div>
        </section>
      ) : (
        <section class="card grow vacant">
          <ToJog />
        </section>
      )}
    </div>
  );
}
