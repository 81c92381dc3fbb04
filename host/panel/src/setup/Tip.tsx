import type { JSX } from "preact";
import { Button, Dialog } from "../controls";
import { toolPost } from "../toolPost";
import { t } from "./texts";

/** Where each imaginary tip lies from the centre of the nose, along Z and X. */
const TIPS = [
  [0, 0],
  [1, 1],
  [-1, 1],
  [-1, -1],
  [1, -1],
  [1, 0],
  [0, 1],
  [-1, 0],
  [0, -1],
  [0, 0],
] as const;
const NOSE = 5;

/** An insert that points at its tip, as the operator sees it. */
export function TipPicture({ tip }: { tip: number }): JSX.Element {
  const [z, x] = TIPS[tip] ?? [0, 0];
  const down = toolPost.value === "rear" ? -x : x;
  const turn = `rotate(${(Math.atan2(down, z) * 180) / Math.PI})`;
  return (
    <svg class="tip" viewBox="-16 -16 32 32" aria-hidden="true">
      <g transform={`translate(${4 * z} ${4 * down})`}>
        {z === 0 && x === 0 ? (
          <circle r="10" />
        ) : (
          <path transform={turn} d="M2.5-4.33A5 5 0 0 1 2.5 4.33L-6 9.2-22 0-6-9.2z" />
        )}
        <circle class="tip-point" cx={NOSE * z} cy={NOSE * down} r="2.5" />
      </g>
    </svg>
  );
}

interface ChooserProps {
  title: string;
  tip: number;
  onChoose: (tip: number) => void;
  onClose: () => void;
}

export function TipChooser({ title, tip, onChoose, onClose }: ChooserProps): JSX.Element {
  const rows = [
    [2, 6, 1],
    [7, tip === 9 ? 9 : 0, 5],
    [3, 8, 4],
  ];
  if (toolPost.value === "front") rows.reverse();
  return (
    <Dialog title={title} onClose={onClose}>
      <div class="tips">
        {rows.flat().map((it) => (
          <Button key={it} aria-label={t.tipNumber(it)} pressed={it === tip} onClick={() => onChoose(it)}>
            <TipPicture tip={it} /> {it}
          </Button>
        ))}
      </div>
      <p class="hint">{t.tipHint}</p>
    </Dialog>
  );
}
