import type { JSX } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { letters } from "../api/axes";
import { send } from "../api/commands";
import { may } from "../api/live";
import type { Direction, Letter } from "../api/types";
import { Button } from "../controls";
import { isTaken } from "../shell/cycle";
import { toolPost } from "../toolPost";
import { held, press, release } from "./jog";
import { jogFeed } from "./rates";
import { t } from "./texts";

type Way = readonly [Letter, Direction];

interface KeyProps {
  way: Way;
  place?: string;
  onPress: (way: Way) => void;
}

function Key({ way, place = "", onPress }: KeyProps): JSX.Element {
  const [axis, direction] = way;
  const onPointerDown = (event: PointerEvent) => {
    if (event.button !== 0) return;
    // A finger is otherwise held to the key that it landed on, and could not slide off it.
    (event.target as Element).releasePointerCapture(event.pointerId);
    onPress(way);
  };
  const onKeyDown = (event: KeyboardEvent) => {
    if ((event.key === " " || event.key === "Enter") && !event.repeat) onPress(way);
  };
  return (
    <Button
      class={`jog-key ${place}`}
      needs="operator"
      disabled={!letters().includes(axis)}
      pressed={held.value?.axis === axis && held.value.direction === direction}
      onPointerDown={onPointerDown}
      onPointerLeave={release}
      onMouseDown={(event) => event.preventDefault()}
      onContextMenu={(event) => event.preventDefault()}
      onKeyDown={onKeyDown}
    >
      {`${axis}${direction === "plus" ? "+" : "−"}`}
    </Button>
  );
}

/** Keys for each axis, laid out as the tool moves. The keyboard's arrows work while they are on the screen. */
export function JogPad({ stepping }: { stepping: boolean }): JSX.Element {
  const [rapid, setRapid] = useState(false);
  const rear = toolPost.value === "rear";
  const cross: Record<string, Way | undefined> = {
    ArrowUp: ["X", rear ? "plus" : "minus"],
    ArrowLeft: ["Z", "minus"],
    ArrowRight: ["Z", "plus"],
    ArrowDown: ["X", rear ? "minus" : "plus"],
  };
  const onPress = ([axis, direction]: Way) => {
    if (!may("operator")) return;
    if (stepping) void send({ command: "step", axis, direction });
    else press({ command: "jog", axis, direction, feed: jogFeed(), rapid });
  };
  useLayoutEffect(() => release, []);
  // A plain effect waits for a frame, in which a key would still go the way that it went before.
  useLayoutEffect(() => {
    const onKeyDown = (event: KeyboardEvent) => {
      const way = cross[event.key];
      if (!way || event.ctrlKey || event.altKey || event.metaKey || isTaken(event)) {
        if (!event.repeat) release();
        return;
      }
      event.preventDefault();
      if (!event.repeat) onPress(way);
    };
    addEventListener("keydown", onKeyDown, true);
    return () => removeEventListener("keydown", onKeyDown, true);
  });
  const others = letters().filter((letter) => letter !== "X" && letter !== "Z");
  return (
    <div class="jog-keys">
      <div class="jog-pad">
        {Object.entries(cross).map(
          ([place, way]) => way && <Key key={place} way={way} place={place} onPress={onPress} />,
        )}
        {!stepping && (
          <Button class="jog-rapid" needs="operator" pressed={rapid} onClick={() => setRapid(!rapid)}>
            {t.rapid}
          </Button>
        )}
      </div>
      {others.length > 0 && (
        <div class="jog-others">
          {others.flatMap((axis) =>
            (["minus", "plus"] as const).map((direction) => (
              <Key key={axis + direction} way={[axis, direction]} onPress={onPress} />
            )),
          )}
        </div>
      )}
    </div>
  );
}
