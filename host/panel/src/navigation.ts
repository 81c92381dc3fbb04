import { signal } from "@preact/signals";

/** The key in `screens.ts` of the screen on show. */
export const screen = signal("run");

/** Set by another screen before it shows Programs: what the editor should open. Programs clears it. */
export const editRequest = signal<{ program: string; line?: number } | undefined>(undefined);
