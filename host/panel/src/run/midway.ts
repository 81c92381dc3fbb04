import { signal } from "@preact/signals";

/** A line is picked, or a restart is being set up. Other controls start there, and this one starts at the top. */
export const aimsMidway = signal(false);
