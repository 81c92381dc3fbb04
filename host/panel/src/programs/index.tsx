import type { JSX } from "preact";
import { useEffect, useMemo } from "preact/hooks";
import { state } from "../api/live";
import { Button } from "../controls";
import { editRequest } from "../navigation";
import { stored } from "../stored";
import { FileList } from "./FileList";
import { lastOpened, open, opened, opening, selectToRun } from "./files";
import "./programs.css";
import { t } from "./texts";
import { Workbench } from "./Workbench";

const ownKeys = stored("editor_keys", false, (value) => typeof value === "boolean");

/** The programs and their editor. It fills its parent, which is 1008 by 464 pixels at the least. */
export function ProgramsScreen(): JSX.Element {
  useEffect(() => {
    const request = editRequest.peek();
    const name = request?.program ?? opened.peek()?.name ?? lastOpened() ?? state.peek().program;
    editRequest.value = undefined;
    if (name) void open(name, request?.line);
  }, []);
  const file = opened.value;
  const key = useMemo(() => Symbol(), [file]);
  return (
    <div class="programs">
      <FileList />
      {file?.tooLarge ? (
        <div class="card nothing-open">
          <p class="dim">{t.tooLargeToEdit}</p>
          <Button needs="operator" onClick={() => void selectToRun(file)}>
            {t.select}
          </Button>
        </div>
      ) : file ? (
        <Workbench key={key} file={file} ownKeys={ownKeys.value} onOwnKeys={(shown) => (ownKeys.value = shown)} />
      ) : (
        <div class="card dim nothing-open">{opening.value ? t.opening : t.nothingOpen}</div>
      )}
    </div>
  );
}
