import type { JSX } from "preact";

/** The programs and their editor. It fills its parent, which is 1008 by 464 pixels at the least. */
export function ProgramsScreen(): JSX.Element {
  return <div class="card" />;
}
