import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { letters } from "../api/axes";
import { send } from "../api/commands";
import { may, useLive } from "../api/live";
import { Button, Choice } from "../controls";
import { t } from "./texts";

const CLICK_DEG = 7.2;
/** Near the hub a small slip of the finger is a large angle. */
const DEAD_RADIUS = 0.15;

/** The pointer's angle about the dial, clockwise. */
function angleOf(event: PointerEvent): number | undefined {
  const box = (event.currentTarget as Element).getBoundingClientRect();
  const [x, y] = [event.clientX - box.x - box.width / 2, event.clientY - box.y - box.height / 2];
  return Math.hypot(x, y) < DEAD_RADIUS * Math.min(box.width, box.height)
    ? undefined
    : (Math.atan2(y, x) * 180) / Math.PI;
}

/** A handwheel to turn with a finger, and a key for one click each way. */
export function Wheel(): JSX.Element {
  const [clicks, setClicks] = useState(0);
  const grip = useRef<{ pointer: number; angle: number | undefined }>();
  const unsent = useRef({ clicks: 0, sending: false }).current;
  useEffect(() => () => void (unsent.clicks = 0), []);
  const turn = async (count: number) => {
    setClicks((before) => before + count);
    unsent.clicks += count;
    if (unsent.sending) return;
    unsent.sending = true;
    while (unsent.clicks !== 0) {
      const clicks = unsent.clicks;
      unsent.clicks = 0;
      if (!(await send({ command: "handwheel", clicks }))) unsent.clicks = 0;
    }
    unsent.sending = false;
  };
  const take = (event: PointerEvent) => {
    if (may("operator") && event.button === 0) grip.current = { pointer: event.pointerId, angle: angleOf(event) };
  };
  const follow = (event: PointerEvent) => {
    const [held, angle] = [grip.current, angleOf(event)];
    if (held?.pointer !== event.pointerId || event.buttons === 0) return;
    if (angle === undefined || held.angle === undefined) {
      held.angle = angle;
      return;
    }
    const count = Math.trunc((((angle - held.angle + 540) % 360) - 180) / CLICK_DEG);
    held.angle = ((held.angle + count * CLICK_DEG + 540) % 360) - 180;
    if (count !== 0) void turn(count);
  };
  const drop = () => (grip.current = undefined);
  return (
    <div class="wheel">
      <svg
        viewBox="-50 -50 100 100"
        role="img"
        aria-label={t.wheel}
        onPointerDown={take}
        onPointerMove={follow}
        onPointerUp={drop}
        onPointerCancel={drop}
        onPointerLeave={drop}
      >
        <circle class="wheel-face" r="49" />
        <g transform={`rotate(${clicks * CLICK_DEG})`}>
          <circle class="wheel-ticks" r="44" pathLength={50} />
          <circle class="wheel-crank" cy="-28" r="8" />
        </g>
      </svg>
      <Button needs="operator" aria-label={t.clickDown} onClick={() => void turn(-1)}>
        −
      </Button>
      <Button needs="operator" aria-label={t.clickUp} onClick={() => void turn(1)}>
        +
      </Button>
    </div>
  );
}

export function WheelAxis(): JSX.Element {
  const axis = useLive((state) => state.handwheel_axis);
  return (
    <Choice
      label={t.axis}
      options={letters().map((it) => [it, it])}
      value={axis}
      needs="operator"
      onChange={(axis) => void send({ command: "increment", axis })}
    />
  );
}
