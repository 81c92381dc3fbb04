import type { Phrases } from "./wording";
export const MACHINE: Phrases = {};
