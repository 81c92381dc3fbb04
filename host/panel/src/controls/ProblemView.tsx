import type { JSX } from "preact";
import type { Problem } from "../api/types";
import { wording } from "../problems/wording";
import { common } from "./texts";

/** A refusal, an alarm or a warning: its cause, its remedy and its place. */
export function ProblemView({ problem, warning }: { problem: Problem; warning?: boolean }): JSX.Element {
  const { cause, remedy } = wording(problem);
  const place = [problem.file, problem.line && common.line(problem.line)].filter(Boolean).join(", ");
  return (
    <div class={warning ? "problem warning" : "problem"}>
      <strong>{problem.number ? `${problem.number} · ${cause}` : cause}</strong>
      <span>{remedy}</span>
      {place && (
        <span class="dim">
          {place} {problem.text && <code>{problem.text}</code>}
        </span>
      )}
    </div>
  );
}
