import type { JSX } from "preact";
import { toolWord } from "../api/axes";
import { send } from "../api/commands";
import { useLive } from "../api/live";
import { Button } from "../controls";
import { fixed } from "../units";
import { Guide, Step } from "./Guide";
import { useBusy } from "./offsets";
import { t } from "./texts";

const RESTING_RPM = 1;

export function Repair(): JSX.Element {
  const program = useLive((state) => state.program);
  const tool = useLive(({ modal }) => toolWord(modal.tool, modal.offset));
  const groove = useLive((state) => state.groove);
  const angle = useLive(({ spindle }) => (spindle.angle_deg == null ? undefined : fixed(spindle.angle_deg, 1)));
  const resting = useLive(({ spindle }) => spindle.turning === "stopped" && Math.abs(spindle.rpm) < RESTING_RPM);
  const [ready, busy] = [resting && angle !== undefined, useBusy()];
  return (
    <Guide>
      <Step text={t.repairSelect} done={Boolean(program)}>
        <strong class="ellipsis">
          {program ?? "–"} · {tool}
        </strong>
      </Step>
      <Step text={t.repairTurn} done={ready || groove}>
        <strong>{angle === undefined ? t.noAngle : t.angle(angle)}</strong>
      </Step>
      <Step text={t.repairSeat} done={groove}>
        <Button
          tone="primary"
          needs="setter"
          disabled={busy || !ready || !program}
          onClick={() => void send({ command: "set_groove" })}
        >
          {t.setGroove}
        </Button>
      </Step>
      <Step text={t.repairRun}>
        <Button needs="setter" disabled={busy || !groove} onClick={() => void send({ command: "clear_groove" })}>
          {t.clearGroove}
        </Button>
      </Step>
    </Guide>
  );
}
