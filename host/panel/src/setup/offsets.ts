import { signal } from "@preact/signals";
import { useFetched } from "../api/fetched";
import { useLive } from "../api/live";
import type { Schemas } from "../api/types";

export const MAX_OFFSET = 999;
export const MAX_LENGTH_MM = 99_999;
const USUAL_OFFSETS = 8;

export type Page = "tools" | "touchOff" | "wear" | "origins" | "variables" | "life" | "repair" | "backup";
export const page = signal<Page>("tools");
/** The tool and the offset that the operator has picked to touch off. */
export const picked = signal<{ tool: number; offset: number } | undefined>(undefined);

/** What is touched off: the tool in use, unless another is picked. */
export function useSubject(): { tool: number; offset: number } {
  const { tool, offset } = useLive((state) => state.modal);
  return picked.value ?? { tool: tool || 1, offset: offset || tool || 1 };
}

export interface Group {
  tools: number[];
  life: number;
  minutes: boolean;
  used: number;
}

export type Offsets = Omit<Schemas["OffsetTables"], "groups"> & { groups: Record<string, Group> };

export function useOffsets(): Offsets | undefined {
  return useFetched(
    "offsets",
    useLive((state) => state.data_revision),
  );
}

/** The numbers of a table's rows, with `count` more from `first` whether they are in it or not. */
export function rowNumbers(table: object, first = 1, count = USUAL_OFFSETS): number[] {
  const usual = Array.from({ length: count }, (_, index) => first + index);
  return [...new Set([...usual, ...Object.keys(table).map(Number)])].sort((one, other) => one - other);
}

/** Tables change only while the machine rests. */
export function useBusy(): boolean {
  return useLive(({ activity }) => activity !== "idle" && activity !== "alarm");
}
