import { signal } from "@preact/signals";
import type { JSX } from "preact";
import { Button, Choice, Dialog } from "../../controls";
import { FORMS } from "./forms";
import type { Setting } from "./setting";
import { t } from "./texts";

const chosen = signal<keyof typeof FORMS>("turning");

interface CycleDialogProps {
  setting: Setting;
  onInsert: (blocks: string[]) => void;
  onClose: () => void;
}

export function CycleDialog({ setting, onInsert, onClose }: CycleDialogProps): JSX.Element {
  const { fields, written, hint } = FORMS[chosen.value](setting);
  const blocks = typeof written === "string" ? undefined : written;
  const cycles = [
    ["turning", t.turning],
    ["groove", t.groove],
    ["thread", t.thread],
    ["hole", t.hole(setting.codes.meanings.G83 ? "G83" : "G74")],
  ] as const;
  const actions = (
    <>
      <Button tone="primary" disabled={!blocks} onClick={() => blocks && onInsert(blocks)}>
        {t.insert}
      </Button>
      <p class={`cycle-hint ${blocks ? "dim" : "fault"}`}>{typeof written === "string" ? t[written] : hint}</p>
    </>
  );
  return (
    <Dialog title={t.title} class="cycle-dialog" onClose={onClose} actions={actions}>
      <Choice label={t.title} options={cycles} value={chosen.value} onChange={(cycle) => (chosen.value = cycle)} />
      <div class="cycle-form">
        <div key={chosen.value} class="cycle-fields">
          {fields}
        </div>
        <pre class="cycle-blocks" aria-label={t.blocks}>
          {blocks?.join("\n")}
        </pre>
      </div>
    </Dialog>
  );
}
