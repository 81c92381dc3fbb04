import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { send } from "../api/commands";
import { Button, Choice, Dialog, NumberField, askNumber } from "../controls";
import { fixed } from "../units";
import { Table } from "./Table";
import { useBusy, useOffsets, type Group } from "./offsets";
import { t } from "./texts";

const FRESH: Group = { tools: [], life: 100, minutes: false, used: 0 };

function word(tool: number): string {
  return `T${String(tool).padStart(4, "0")}`;
}

function Editor({
  group,
  stored,
  onClose,
}: {
  group: number;
  stored: Group | undefined;
  onClose: () => void;
}): JSX.Element {
  const [draft, setDraft] = useState(stored ?? FRESH);
  const change = (changes: Partial<Group>) => setDraft({ ...draft, ...changes });
  const save = async (tools: number[]) => (await send({ command: "set_group", group, ...draft, tools })) && onClose();
  const add = () =>
    askNumber({
      label: t.addTool,
      hint: t.toolHint,
      whole: true,
      min: 1,
      max: 99_999,
      onCommit: (tool) => change({ tools: [...draft.tools, tool] }),
    });
  const actions = (
    <>
      {stored && (
        <Button tone="danger" needs="setter" onClick={() => void save([])}>
          {t.deleteGroup}
        </Button>
      )}
      <Button tone="primary" needs="setter" disabled={draft.tools.length === 0} onClick={() => void save(draft.tools)}>
        {t.save}
      </Button>
    </>
  );
  return (
    <Dialog title={`${t.group} ${group}`} actions={actions} onClose={onClose}>
      <div class="row sisters">
        {draft.tools.map((tool, index) => (
          <Button
            key={index}
            aria-label={t.remove(word(tool))}
            onClick={() => change({ tools: draft.tools.filter((_, other) => other !== index) })}
          >
            {word(tool)} ×
          </Button>
        ))}
        <Button onClick={add}>{t.addTool}</Button>
      </div>
      <Choice
        label={t.lifeUnit}
        options={[
          [false, t.runs],
          [true, t.minutes],
        ]}
        value={draft.minutes}
        onChange={(minutes) => change({ minutes })}
      />
      <NumberField
        label={t.lifeEach}
        value={draft.life}
        whole
        min={1}
        max={65_535}
        onCommit={(life) => change({ life })}
      />
      <NumberField
        label={t.used}
        value={Number(fixed(draft.used, 2))}
        min={0}
        max={1e9}
        onCommit={(used) => change({ used })}
      />
    </Dialog>
  );
}

export function Life(): JSX.Element | null {
  const [groups, busy] = [useOffsets()?.groups, useBusy()];
  const [edited, setEdited] = useState<number>();
  if (!groups) return null;
  const setter = { needs: "setter", disabled: busy } as const;
  const add = () => askNumber({ label: t.group, whole: true, min: 1, max: 99, onCommit: setEdited });
  return (
    <>
      <Table
        heads={[t.group, t.sisters, t.lifeEach, t.used, ""]}
        hint={t.lifeHint}
        action={
          <Button {...setter} onClick={add}>
            {t.newGroup}
          </Button>
        }
      >
        {Object.entries(groups).map(([number, { tools, life, minutes, used }]) => (
          <tr key={number} class="sister-row">
            <th>{number}</th>
            <td>{tools.map(word).join(" ")}</td>
            <td>
              {life} {minutes ? t.minutes : t.runs}
            </td>
            <td>{fixed(used, minutes ? 1 : 0)}</td>
            <td>
              <Button {...setter} onClick={() => setEdited(Number(number))}>
                {t.edit}
              </Button>
            </td>
          </tr>
        ))}
      </Table>
      {edited !== undefined && <Editor group={edited} stored={groups[edited]} onClose={() => setEdited(undefined)} />}
    </>
  );
}
