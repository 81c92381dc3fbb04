import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { useLive } from "../api/live";
import type { Schemas } from "../api/types";
import { Button, Dialog, common } from "../controls";
import { language } from "../language";
import { useFolder } from "../picture/scene";
import { units } from "../units";
import { drafted } from "./drafts";
import { create, download, open, opened, opening, remove, rename, upload } from "./files";
import { Keys, typeInto, type Key } from "./Keys";
import { t } from "./texts";

/** A longer list is narrowed with the filter. */
const MOST_SHOWN = 200;
const FEW_FILES = 6;

function describe({ bytes, modified }: Schemas["ProgramFile"]): string {
  const size =
    bytes < 1e3 ? `${bytes} B` : bytes < 1e6 ? `${Math.round(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
  const locale = language.value === "zh" ? "zh-CN" : "en-GB";
  return `${size} · ${new Date(1000 * modified).toLocaleDateString(locale, { dateStyle: "medium" })}`;
}

interface NameDialogProps {
  title: string;
  initial: string;
  taken: string[];
  onName: (name: string) => void;
  onClose: () => void;
}

function NameDialog({ title, initial, taken, onName, onClose }: NameDialogProps): JSX.Element {
  const [name, setName] = useState(initial);
  const input = useRef<HTMLInputElement>(null);
  const whole = name.includes(".") ? name.trim() : `${name.trim()}.nc`;
  const fault = /^\.|[/\\:]/.test(whole) ? t.badName : taken.includes(whole) && whole !== initial ? t.nameTaken : "";
  const commit = () => {
    if (fault) return;
    onClose();
    if (!taken.includes(whole)) onName(whole);
  };
  const onKey = (key: Key) => {
    if (key === "Enter") commit();
    else if (input.current) typeInto(input.current, key);
  };
  const ok = (
    <Button tone="primary" disabled={fault !== ""} onClick={commit}>
      {common.ok}
    </Button>
  );
  return (
    <Dialog title={title} onClose={onClose} actions={ok}>
      <input
        ref={input}
        aria-label={t.name}
        value={name}
        maxLength={128}
        onFocus={({ currentTarget }) => currentTarget.setSelectionRange(0, name.replace(/\.[^.]*$/, "").length)}
        onInput={(event) => setName(event.currentTarget.value)}
        onKeyDown={(event) => {
          if (event.key !== "Enter" || event.isComposing) return;
          event.preventDefault();
          commit();
        }}
      />
      <p class="fault">{name.trim() === "" ? "" : fault}</p>
      <Keys onKey={onKey} />
    </Dialog>
  );
}

function freeName(taken: string[]): string {
  const lowered = new Set(taken.map((name) => name.toLowerCase()));
  for (let number = 1; ; number++) {
    const name = `O${String(number).padStart(4, "0")}.nc`;
    if (!lowered.has(name.toLowerCase())) return name;
  }
}

export function FileList(): JSX.Element {
  const files = useFolder();
  const [filter, setFilter] = useState("");
  const [naming, setNaming] = useState<"new" | "rename">();
  const picker = useRef<HTMLInputElement>(null);
  const selected = useLive((now) => now.program);
  const file = opened.value;
  const byName = new Map(files?.map((it) => [it.name, it]));
  const names = [...new Set([...byName.keys(), ...drafted.value])];
  const matching = names.filter((name) => name.toLowerCase().includes(filter.toLowerCase()));
  const row = (name: string) => {
    const facts = byName.get(name);
    return (
      <Button
        key={name}
        class="file"
        aria-label={name}
        title={name}
        pressed={name === (opening.value ?? file?.name)}
        onClick={() => void open(name)}
      >
        <span class="ellipsis">{name}</span>
        <small class="ellipsis">
          {name === selected && <b class="selected">{t.selected} · </b>}
          {drafted.value.has(name) ? <b class="unsaved">{t.unsaved}</b> : facts && describe(facts)}
        </small>
      </Button>
    );
  };
  const onPicked = ({ currentTarget }: { currentTarget: HTMLInputElement }) => {
    void upload([...(currentTarget.files ?? [])], names);
    currentTarget.value = "";
  };
  const start = (name: string) => {
    const number = /^O\d{1,4}(?=\.)/i.exec(name)?.[0] ?? "O0001";
    void create(name, `${number}\n${units.value === "inch" ? "G20" : "G21"}\n\nM30\n`);
  };
  return (
    <div class="card column file-list">
      <div class="file-actions">
        <Button needs="setter" onClick={() => setNaming("new")}>
          {t.new}
        </Button>
        <Button needs="setter" onClick={() => picker.current?.click()}>
          {t.upload}
        </Button>
        <input ref={picker} type="file" multiple hidden onChange={onPicked} />
      </div>
      {(names.length > FEW_FILES || filter !== "") && (
        <input
          type="search"
          aria-label={t.filter}
          placeholder={t.filter}
          value={filter}
          onInput={(event) => setFilter(event.currentTarget.value)}
        />
      )}
      <div class="grow scroll files" role="group" aria-label={t.programs}>
        {matching.slice(0, MOST_SHOWN).map(row)}
        {matching.length > MOST_SHOWN && <p class="dim">{t.more(matching.length - MOST_SHOWN)}</p>}
        {files && names.length === 0 && <p class="dim">{t.noPrograms}</p>}
      </div>
      <div class="file-actions narrow-actions">
        <Button disabled={!file} onClick={() => file && void download(file)}>
          {t.download}
        </Button>
        <Button needs="setter" disabled={!file} onClick={() => setNaming("rename")}>
          {t.rename}
        </Button>
        <Button needs="setter" disabled={!file} onClick={() => file && void remove(file, byName.has(file.name))}>
          {t.delete}
        </Button>
      </div>
      {naming && (
        <NameDialog
          title={t[naming]}
          initial={naming === "rename" && file ? file.name : freeName(names)}
          taken={names}
          onName={(name) => (naming === "rename" && file ? void rename(file, name) : start(name))}
          onClose={() => setNaming(undefined)}
        />
      )}
    </div>
  );
}
