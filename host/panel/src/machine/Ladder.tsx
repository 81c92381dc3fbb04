// The PLC's Boolean logic as rungs. A wire is lit where there is power, and a contact where it conducts.

import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Schemas } from "../api/types";
import { Button, common } from "../controls";
import { Watch, valueText } from "./Watch";
import { ROW, label, place, shortened, size, textWidth, wire, type Drawing } from "./layout";
import { page, wantedLine } from "./place";
import { t } from "./texts";

const RUNGS_A_PAGE = 25;
const FIRST_WIRE_Y = 32;
const MARKS: Partial<Record<Schemas["CoilKind"], string>> = { set: "S", reset: "R", alarm: "!", message: "i" };

function ContactSign({ contact, x, y, width }: Drawing["contacts"][number]): JSX.Element {
  const { name, negated, comparison, conducts } = contact;
  return (
    <g class="contact" transform={`translate(${x} ${y})`} data-name={name} data-on={conducts} data-negated={negated}>
      <title>{name}</title>
      {comparison ? (
        <rect x={-width / 2} y={-12} width={width} height={24} rx={3} />
      ) : (
        <>
          <rect class="fill" x={-7} y={-9} width={14} height={18} />
          <path d={`M-7-9v18M7-9v18${negated ? "M-11 9L11-9" : ""}`} />
        </>
      )}
      <text y={comparison ? 4.5 : -15}>{label(contact)}</text>
    </g>
  );
}

/** What a block shows in its box, such as `TON 0.2 s / 0.5 s`. */
function blockText({ block, value, preset }: Schemas["Coil"]): string {
  return [block, value && preset && `${valueText(value)} / ${valueText(preset)}`].filter(Boolean).join("  ");
}

function Rung({ rung, room }: { rung: Schemas["Rung"]; room: number }): JSX.Element {
  const { network, coil, skipped, line } = rung;
  const { width: needed, rows } = size(network);
  const name = shortened(coil.name);
  // Wide enough for a timer's values, so that the box stands still as they change.
  const box = coil.block ? Math.max(textWidth(blockText(coil)) + 12, coil.value ? 190 : 76) : 28;
  const coilWidth = Math.max(textWidth(name) + 16, box + 20, 210);
  const [width, height] = [Math.max(room, needed + coilWidth + 8), FIRST_WIRE_Y + (rows - 1) * ROW + 18];
  const [middle, y] = [width - coilWidth / 2, FIRST_WIRE_Y];
  const drawing: Drawing = {
    live: `M2 0V${height}`,
    dead: `M${middle + box / 2} ${y}H${width - 2}M${width - 2} 0V${height}`,
    contacts: [],
  };
  const end = place(drawing, network, 2, y, true);
  wire(drawing, network.conducts && !skipped, `M${end} ${y}H${middle - box / 2}`);
  const edit = () => {
    wantedLine.value = line;
    page.value = "text";
  };
  return (
    <div class="rung" data-line={line} data-skipped={skipped}>
      <Button onClick={edit} title={rung.instance ?? undefined}>
        {common.line(line)}
        <small class="ellipsis">{skipped ? t.skipped : (rung.instance ?? t[rung.level])}</small>
      </Button>
      <svg viewBox={`0 0 ${width} ${height}`} style={{ width: `${width / 16}rem` }} role="img" aria-label={coil.name}>
        <path class="dead" d={drawing.dead} />
        <path class="live" d={drawing.live} />
        {drawing.contacts.map((it, index) => (
          <ContactSign key={index} {...it} />
        ))}
        <g
          class="coil"
          transform={`translate(${middle} ${y})`}
          data-name={coil.name}
          data-on={coil.state}
          data-kind={coil.kind}
        >
          <title>{coil.name}</title>
          {coil.block ? (
            <rect x={-box / 2} y={-11} width={box} height={24} rx={3} />
          ) : (
            <>
              <ellipse class="fill" rx={13} ry={10} />
              <path d="M-8-10q-12 10 0 20M8-10q12 10 0 20" />
            </>
          )}
          <text y={5}>{coil.block ? blockText(coil) : MARKS[coil.kind]}</text>
          <text y={-16}>{name}</text>
        </g>
      </svg>
    </div>
  );
}

function Rungs({ rungs }: { rungs: Schemas["Rung"][] }): JSX.Element {
  const box = useRef<HTMLDivElement>(null);
  const [room, setRoom] = useState(0);
  useLayoutEffect(() => {
    const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
    setRoom(Math.floor(((box.current?.clientWidth ?? 0) / rem - 6) * 16));
  });
  return (
    <div ref={box}>
      {rungs.map((rung, index) => (
        <Rung key={index} rung={rung} room={room} />
      ))}
    </div>
  );
}

export function Ladder(): JSX.Element {
  return (
    <Watch<Schemas["PlcRungs"]> route="plc/rungs" count={RUNGS_A_PAGE}>
      {({ rungs }) => <Rungs rungs={rungs} />}
    </Watch>
  );
}
