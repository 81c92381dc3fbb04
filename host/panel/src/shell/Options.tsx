import { signal } from "@preact/signals";
import type { JSX } from "preact";
import { send } from "../api/commands";
import { machine, useLive } from "../api/live";
import { clientName, token } from "../api/session";
import { Button, Choice, Dialog, common } from "../controls";
import { language } from "../language";
import { SCREENS } from "../screens";
import { toolPost } from "../toolPost";
import { units } from "../units";
import { roles, t } from "./texts";

export const optionsOpen = signal(false);

export function LanguageChoice(): JSX.Element {
  return (
    <Choice
      label={t.language}
      options={
        [
          ["en", "English"],
          ["zh", "中文"],
        ] as const
      }
      value={language.value}
      onChange={(it) => (language.value = it)}
    />
  );
}

export function TakeControl(): JSX.Element {
  return (
    <Button needs="operator" onClick={() => void send({ command: "take_control", force: true })}>
      {t.take}
    </Button>
  );
}

function toggleFullScreen(): void {
  void (document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen());
}

function signOut(): void {
  optionsOpen.value = false;
  token.value = "";
}

export function Options(): JSX.Element {
  const client = useLive((state) => state.client);
  const keys = [
    ["Ctrl+Enter", t.start],
    ["F8, Esc", t.hold],
    ["F9", t.reset],
    ["F10", t.stop],
    [`F1–F${SCREENS.length}`, t.screens],
    [t.arrows, t.jogKeys],
  ];
  const actions = document.fullscreenEnabled && <Button onClick={toggleFullScreen}>{t.fullScreen}</Button>;
  return (
    <Dialog
      title={t.options}
      class="options"
      closeLabel={common.close}
      actions={actions}
      onClose={() => (optionsOpen.value = false)}
    >
      <div class="options-grid">
        <span>{t.language}</span>
        <LanguageChoice />
        <span>{t.units}</span>
        <Choice
          label={t.units}
          options={
            [
              ["mm", t.millimetres],
              ["inch", t.inches],
            ] as const
          }
          value={units.value}
          onChange={(it) => (units.value = it)}
        />
        <span>{t.toolPost}</span>
        <Choice
          label={t.toolPost}
          options={
            [
              ["rear", t.rear],
              ["front", t.front],
            ] as const
          }
          value={toolPost.value}
          onChange={(it) => (toolPost.value = it)}
        />
        <span>{t.control}</span>
        <div class="row">
          <strong class="grow ellipsis">{client === clientName ? t.thisPanel : (client ?? t.nobody)}</strong>
          <TakeControl />
          <Button
            needs="operator"
            disabled={client !== clientName}
            onClick={() => void send({ command: "release_control" })}
          >
            {t.release}
          </Button>
        </div>
        <span>{t.role}</span>
        <div class="row">
          <strong class="grow">{roles[machine.value.role]}</strong>
          <Button onClick={signOut}>{t.signOut}</Button>
        </div>
      </div>
      <div class="column">
        <h3>{t.keys}</h3>
        <dl>{keys.map(([key, does]) => [<dt key={key}>{key}</dt>, <dd key={does}>{does}</dd>])}</dl>
        <span class="hint">
          Halfnut {machine.value.version} · {clientName} ·{" "}
          <a href="licences.txt" target="_blank" rel="noreferrer">
            {t.licences}
          </a>
        </span>
      </div>
    </Dialog>
  );
}
