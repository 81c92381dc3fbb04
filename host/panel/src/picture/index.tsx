import type { JSX } from "preact";

export interface PictureProps {
  /** A stored program, by name. */
  program?: string;
  /** Or text that is not stored. */
  text?: string;
  /** The line to mark, from 1. */
  line?: number;
  /** A move was clicked. */
  onLine?: (line: number, file?: string) => void;
}

/** The tool path. It fills its parent. */
export function Picture({ program }: PictureProps): JSX.Element {
  return <div class="dim">{program}</div>;
}
