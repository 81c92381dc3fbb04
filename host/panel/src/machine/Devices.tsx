import type { JSX } from "preact";
import { send } from "../api/commands";
import { machine, useLive } from "../api/live";
import type { Schemas } from "../api/types";
import { Button, Choice, NumberField } from "../controls";
import { fixed } from "../units";
import { deviceName, stateName, t } from "./texts";

type Device = Schemas["DeviceState"];
type Label = { [Key in keyof typeof t]: (typeof t)[Key] extends string ? Key : never }[keyof typeof t];
/** A button's label, the function that it switches and which way, and the state that this leads to. */
type Deed = [Label, string, boolean, string];

const onAndOff = (name: string): Deed[] => [
  ["on", name, true, "on"],
  ["off", name, false, "off"],
];

const DEEDS: Record<string, Deed[] | undefined> = {
  chuck: [
    ["clamp", "chuck", true, "clamped"],
    ["release", "chuck", false, "released"],
  ],
  tailstock: [
    ["advance", "tailstock", true, "forward"],
    ["back", "tailstock", false, "back"],
  ],
  door: [
    ["close", "door", true, "closed"],
    ["openDoor", "door", false, "open"],
  ],
  coolant: onAndOff("coolant"),
  lubrication: onAndOff("lubrication"),
  conveyor: [
    ["run", "conveyor", true, "forward"],
    ["off", "conveyor", false, "off"],
    ["reverse", "conveyor_reverse", true, "reverse"],
  ],
  bar_feeder: [
    ["feed", "bar_feeder", true, "feeding"],
    ["off", "bar_feeder", false, "idle"],
    ["newBar", "bar_change", true, "changing"],
  ],
  part_catcher: [
    ["out", "part_catcher", true, "out"],
    ["in", "part_catcher", false, "in"],
  ],
};

const TOOL_CHANGERS = ["turret", "gang", "manual_change"];
const MOST_TOOL_BUTTONS = 12;

function tone(state: string): string {
  if (/^(unknown|low|red|bar end)$/.test(state)) return "fault";
  return /^(seeking|locking|waiting|moving|shifting|changing|open|released|yellow)/.test(state) ? "caution" : "";
}

function Numbers({ device }: { device: Device }): JSX.Element {
  const byHand = useLive(({ mode }) => ["jog", "step", "handwheel"].includes(mode));
  const tool = useLive((state) => state.modal.tool);
  const { tools, gears } = machine.value;
  const [label, isGears] = [deviceName(device.name), device.name === "gears"];
  const pick = (number: number) => void send({ command: isGears ? "gear" : "tool", number });
  if (!byHand) return <p class="hint">{t.byHand}</p>;
  if (!isGears && (tools === 0 || tools > MOST_TOOL_BUTTONS))
    return <NumberField label="T" value={tool} min={1} max={tools || 999} whole needs="operator" onCommit={pick} />;
  const numbers = Array.from({ length: isGears ? gears : tools }, (_, index) => [index + 1, `${index + 1}`] as const);
  const gear = device.state === "neutral" ? 0 : Number(/\d+/.exec(device.state)?.[0]);
  const options = isGears ? [...numbers, [0, t.neutral] as const] : numbers;
  return (
    <Choice<number> label={label} options={options} value={isGears ? gear : tool} needs="operator" onChange={pick} />
  );
}

function isNumbered({ name }: Device): boolean {
  return name === "gears" || TOOL_CHANGERS.includes(name);
}

function Tile({ device }: { device: Device }): JSX.Element {
  const { name, state, functions, jammed } = device;
  const deeds = (DEEDS[name] ?? []).filter(([, it]) => functions.includes(it));
  return (
    <section class={`card column device ${isNumbered(device) ? "wide" : ""}`} data-device={name}>
      <div class="row">
        <div class="grow">
          <h3 class="ellipsis">{deviceName(name)}</h3>
          <strong class={tone(state)}>{stateName(name, state)}</strong>
        </div>
        {typeof jammed === "boolean" && (
          <Button
            class="jam"
            title={t.jamOf(deviceName(name))}
            needs="operator"
            pressed={jammed}
            onClick={() => void send({ command: "simulate", jam: name, on: !jammed })}
          >
            {t.jam}
          </Button>
        )}
      </div>
      {isNumbered(device) && <Numbers device={device} />}
      {deeds.length > 0 && (
        <div class="choice">
          {deeds.map(([label, output, on, reached]) => (
            <Button
              key={label}
              needs="operator"
              pressed={state === reached}
              onClick={() => void send({ command: "output", name: output, on })}
            >
              {t[label]}
            </Button>
          ))}
        </div>
      )}
    </section>
  );
}

export function Devices(): JSX.Element {
  const devices = useLive((state) => state.devices);
  const spindles = Object.entries(useLive((state) => state.other_spindles_rpm));
  if (devices.length + spindles.length === 0) return <section class="card vacant">{t.noDevices}</section>;
  const rank = (device: Device) => (isNumbered(device) ? 0 : device.functions.length > 0 ? 1 : 2);
  return (
    <div class="devices scroll">
      {[...devices]
        .sort((one, other) => rank(one) - rank(other))
        .map((device) => (
          <Tile key={device.name} device={device} />
        ))}
      {spindles.map(([number, rpm]) => (
        <section key={number} class="card device">
          <h3>{t.spindle(number)}</h3>
          <strong>
            {fixed(rpm, 0)} {t.rpm}
          </strong>
        </section>
      ))}
    </div>
  );
}
