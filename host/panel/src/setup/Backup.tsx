import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { request, saveAs } from "../api/client";
import { attempt } from "../api/commands";
import { Button, confirm } from "../controls";
import { useBusy } from "./offsets";
import { t } from "./texts";

async function download(): Promise<void> {
  saveAs(`halfnut-backup-${new Date().toISOString().slice(0, 10)}.json`, await (await request("GET", "backup")).blob());
}

export function Backup(): JSX.Element {
  const picker = useRef<HTMLInputElement>(null);
  const [restored, setRestored] = useState(false);
  const restore = async (input: HTMLInputElement) => {
    const file = input.files?.[0];
    input.value = "";
    setRestored(false);
    if (!file || !(await confirm({ title: t.restore, text: t.restoreAsk(file.name), action: t.restore }))) return;
    setRestored(await attempt(() => request("PUT", "backup", { body: file })));
  };
  return (
    <section class="card column backup">
      <p>{t.backupText}</p>
      <Button tone="primary" needs="viewer" onClick={() => void attempt(download)}>
        {t.download}
      </Button>
      <p>{t.restoreText}</p>
      <Button needs="integrator" disabled={useBusy()} onClick={() => picker.current?.click()}>
        {t.restoreFile}
      </Button>
      <input ref={picker} type="file" accept=".json" hidden onChange={(event) => void restore(event.currentTarget)} />
      {restored && (
        <p class="outcome" role="status">
          {t.restored}
        </p>
      )}
    </section>
  );
}
