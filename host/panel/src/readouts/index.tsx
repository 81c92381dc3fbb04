import type { ComponentChildren, JSX } from "preact";
import { Axes } from "./Axes";
import { Gauges } from "./Gauges";
import "./readouts.css";

export { SmallAxes } from "./Axes";

/** A screen with the readouts down its left side, in the same place on each. */
export function WithReadouts({ children }: { children: ComponentChildren }): JSX.Element {
  return (
    <div class="with-readouts">
      <div class="column">
        <Axes />
        <Gauges />
      </div>
      {children}
    </div>
  );
}
