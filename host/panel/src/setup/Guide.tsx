import type { ComponentChildren, JSX } from "preact";
import { Pendant } from "../manual/ByHand";

/** Steps to follow, with the controls that they need beside them. */
export function Guide({ children }: { children: ComponentChildren }): JSX.Element {
  return (
    <div class="guide">
      <section class="card column scroll">{children}</section>
      <Pendant />
    </div>
  );
}

export function Step({
  text,
  done,
  children,
}: {
  text: string;
  done?: boolean;
  children?: ComponentChildren;
}): JSX.Element {
  return (
    <div class={done ? "step done" : "step"}>
      <p>{text}</p>
      {children && <div class="row">{children}</div>}
    </div>
  );
}
