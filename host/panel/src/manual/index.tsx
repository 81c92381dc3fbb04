import type { JSX } from "preact";
import { useLive } from "../api/live";
import { WithReadouts } from "../readouts";
import { ByHand, ToJog, Trial } from "./ByHand";
import { Homing } from "./Homing";
import { MdiEntry } from "./MdiEntry";
import { t } from "./texts";
import "./manual.css";

function ForMode(): JSX.Element {
  const mode = useLive((state) => state.mode);
  const trial = useLive((state) => state.activity === "trying");
  if (trial) return <Trial />;
  if (mode === "homing") return <Homing />;
  if (mode === "mdi") return <MdiEntry />;
  if (mode !== "auto") return <ByHand mode={mode} />;
  return (
    <section class="card vacant">
      <p>{t.inAuto}</p>
      <ToJog />
    </section>
  );
}

export function ManualScreen(): JSX.Element {
  return (
    <WithReadouts>
      <ForMode />
    </WithReadouts>
  );
}
