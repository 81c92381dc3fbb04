import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { send } from "../api/commands";
import { machine, useLive } from "../api/live";
import { Button, NumberField, askNumber, common, confirm } from "../controls";
import { format } from "../units";
import { Table } from "./Table";
import { TipChooser, TipPicture } from "./Tip";
import { MAX_LENGTH_MM, MAX_OFFSET, page, rowNumbers, picked, useBusy, useOffsets } from "./offsets";
import { t } from "./texts";

const MAX_WEAR_STEP_MM = 1;

function columns(): (readonly ["x" | "z" | "y" | "radius", string])[] {
  return [["x", "X Ø"], ["z", "Z"], ...("Y" in machine.value.axes ? [["y", "Y"] as const] : []), ["radius", t.radius]];
}

function Row({ offset, children }: { offset: number; children: JSX.Element[] }): JSX.Element {
  const inUse = useLive((state) => state.modal.offset);
  return (
    <tr aria-current={offset === inUse}>
      <th>{String(offset).padStart(2, "0")}</th>
      {children.map((cell, index) => (
        <td key={index}>{cell}</td>
      ))}
    </tr>
  );
}

export function Tools(): JSX.Element | null {
  const [tools, busy] = [useOffsets()?.tools, useBusy()];
  const [tipOf, setTipOf] = useState<number>();
  if (!tools) return null;
  const setter = { needs: "setter", disabled: busy } as const;
  const add = () =>
    askNumber({
      label: t.offset,
      whole: true,
      min: 1,
      max: MAX_OFFSET,
      onCommit: (offset) => void send({ command: "set_tool", offset }),
    });
  const touchOff = (offset: number) => {
    picked.value = { tool: offset, offset };
    page.value = "touchOff";
  };
  const cells = (offset: number, tool = tools[offset] ?? {}) => [
    <Button {...setter} class="tip-button" aria-label={t.ofOffset(t.tip, offset)} onClick={() => setTipOf(offset)}>
      <TipPicture tip={tool.tip ?? 0} /> {tool.tip ?? 0}
    </Button>,
    ...columns().map(([key, name]) => (
      <NumberField
        {...setter}
        bare
        label={t.ofOffset(name, offset)}
        quantity="length"
        value={tool[key] ?? 0}
        min={key === "radius" ? 0 : -MAX_LENGTH_MM}
        max={MAX_LENGTH_MM}
        onCommit={(value) => void send({ command: "set_tool", offset, [key]: value })}
      />
    )),
    <Button needs="setter" onClick={() => touchOff(offset)}>
      {t.measure}
    </Button>,
  ];
  const chooseTip = (offset: number, tip: number) => {
    setTipOf(undefined);
    void send({ command: "set_tool", offset, tip });
  };
  return (
    <>
      <Table
        heads={[t.offset, t.tip, ...columns().map(([, name]) => name), ""]}
        hint={t.nextT}
        action={
          <Button {...setter} onClick={add}>
            {t.another}
          </Button>
        }
      >
        {rowNumbers(tools).map((offset) => (
          <Row key={offset} offset={offset}>
            {cells(offset)}
          </Row>
        ))}
      </Table>
      {tipOf !== undefined && (
        <TipChooser
          title={t.ofOffset(t.tip, tipOf)}
          tip={tools[tipOf]?.tip ?? 0}
          onChoose={(tip) => chooseTip(tipOf, tip)}
          onClose={() => setTipOf(undefined)}
        />
      )}
    </>
  );
}

async function clearWear(offset: number): Promise<void> {
  const agreed = await confirm({ title: t.clearWear(offset), text: t.clearWearText, action: common.clear });
  if (agreed) await send({ command: "add_wear", offset, clear: true });
}

export function Wear(): JSX.Element | null {
  const tools = useOffsets()?.tools;
  if (!tools) return null;
  const cells = (offset: number, wear = (key: string) => tools[offset]?.[`wear_${key}`] ?? 0) => [
    ...columns().map(([key, name]) => (
      <NumberField
        bare
        adds
        needs="operator"
        label={t.addWear(t.ofOffset(name, offset))}
        hint={t.wearNow(format(wear(key)))}
        quantity="length"
        value={wear(key)}
        min={-MAX_WEAR_STEP_MM}
        max={MAX_WEAR_STEP_MM}
        onCommit={(value) => void send({ command: "add_wear", offset, [key]: value })}
      />
    )),
    <Button
      needs="operator"
      aria-label={t.clearWear(offset)}
      disabled={columns().every(([key]) => wear(key) === 0)}
      onClick={() => void clearWear(offset)}
    >
      {common.clear}
    </Button>,
  ];
  return (
    <Table heads={[t.offset, ...columns().map(([, name]) => name), ""]} hint={t.wearHint}>
      {rowNumbers(tools).map((offset) => (
        <Row key={offset} offset={offset}>
          {cells(offset)}
        </Row>
      ))}
    </Table>
  );
}
