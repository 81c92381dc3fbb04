import { signal } from "@preact/signals";
import type { JSX } from "preact";
import { send } from "../api/commands";
import { machine, useLive } from "../api/live";
import type { Schemas } from "../api/types";
import { Button, Choice, NumberField } from "../controls";
import { signalName, t } from "./texts";

/** The speed for a start by hand is the operator's own, never one that a program has left behind. */
const chosenRpm = signal(300);

export function Spindle(): JSX.Element {
  const turning = useLive((state) => state.spindle.turning);
  const inForce = useLive(({ spindle }) => (spindle.surface_speed ? undefined : spindle.programmed));
  const most = machine.value.max_rpm;
  const rpm = turning === "stopped" ? Math.min(chosenRpm.value, most) : inForce;
  const work = (way: Schemas["Turning"]) => void send({ command: "spindle", turning: way, rpm });
  const setSpeed = (rpm: number) => {
    chosenRpm.value = rpm;
    if (turning !== "stopped") void send({ command: "spindle", turning, rpm });
  };
  const ways = (["forward", "stopped", "reverse"] as const).map((way) => [way, t[way]] as const);
  return (
    <>
      <NumberField label={t.speed} unit={t.rpm} value={rpm} min={1} max={most} needs="operator" onCommit={setSpeed} />
      <Choice label={t.spindle} options={ways} value={turning} needs="operator" onChange={work} />
    </>
  );
}

export function Outputs(): JSX.Element {
  const outputs = useLive((state) => state.outputs);
  return (
    <div class="outputs scroll">
      {Object.entries(outputs)
        .filter(([name]) => name === "coolant" || !machine.value.driven_outputs.includes(name))
        .map(([name, on]) => (
          <Button
            key={name}
            class="ellipsis"
            needs="operator"
            pressed={on}
            onClick={() => void send({ command: "output", name, on: !on })}
          >
            {signalName(name)}
          </Button>
        ))}
    </div>
  );
}
