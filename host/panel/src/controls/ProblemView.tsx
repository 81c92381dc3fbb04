import type { JSX } from "preact";
import type { Problem } from "../api/types";
import { wording } from "../problems/wording";
import { common } from "./texts";

/** A refusal, an alarm or a warning: its cause, its remedy and its place. */
export function ProblemView({ problem, warning }: { problem: Problem; warning?: boolean }): JSX.Element {
  const { name, cause, remedy } = wording(problem);
  const place = [name, problem.file, problem.line && common.line(problem.line)].filter(Boolean).join(" · ");
  return (
    <div class={warning ? "problem warning" : "problem"}>
      <strong>{cause}</strong>
      <span>{remedy}</span>
      {place && (
        <span class="hint">
          {place} {problem.text && <code>{problem.text}</code>}
        </span>
      )}
    </div>
  );
}
