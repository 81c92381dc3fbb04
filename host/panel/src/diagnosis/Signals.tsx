import type { JSX } from "preact";
import { send } from "../api/commands";
import { machine, useLive } from "../api/live";
import { Button } from "../controls";
import { signalName } from "../manual/texts";
import { fixed } from "../units";
import { t } from "./texts";

function Lamps({ side }: { side: "inputs" | "outputs" }): JSX.Element {
  const levels = useLive((state) => state[side]);
  const worked = side === "inputs" && machine.value.simulated;
  const lamp = ([name, on]: [string, boolean]) => {
    const pin = machine.value[side][name];
    const face = (
      <>
        <i data-on={on}>{on ? t.on : t.off}</i>
        <span class="ellipsis">
          {signalName(name)}
          <small>{pin === undefined ? "" : t.pin(pin)}</small>
        </span>
      </>
    );
    const toggle = () => void send({ command: "simulate", input: name, on: !on });
    if (!worked)
      return (
        <div key={name} class="lamp" data-signal={name} title={name}>
          {face}
        </div>
      );
    return (
      <Button key={name} class="lamp" data-signal={name} title={name} needs="operator" onClick={toggle}>
        {face}
      </Button>
    );
  };
  return (
    <>
      <h3>{t[side]}</h3>
      <div class="lamps">{Object.entries(levels).map(lamp)}</div>
      {worked && <p class="hint">{t.simulateHint}</p>}
    </>
  );
}

function Link(): JSX.Element {
  const link = useLive((state) => state.link);
  const row = (name: string, value: string | number, bad = false) => (
    <div class="row">
      <span class="grow dim">{name}</span>
      <span class={bad ? "fault" : ""}>{value}</span>
    </div>
  );
  return (
    <section class="card column link">
      <h3>{t.link}</h3>
      {row(t.card, link.connected ? t.connected : t.lost, !link.connected)}
      {row(t.ring, `${link.ring_used} / ${link.ring_words}`)}
      <progress aria-label={t.ring} max={link.ring_words} value={link.ring_used} />
      {row(t.frames, link.frames)}
      {(["bad_frames", "bad_replies", "underruns"] as const).map((key) => row(t[key], link[key], link[key] > 0))}
      {row(t.gap, `${fixed(link.longest_gap_ms, 0)} ms`)}
      {row(t.dialect, machine.value.dialect)}
    </section>
  );
}

export function Signals(): JSX.Element {
  return (
    <div class="signals">
      <section class="card column scroll">
        <Lamps side="inputs" />
        <Lamps side="outputs" />
      </section>
      <Link />
    </div>
  );
}
