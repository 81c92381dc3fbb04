import type { Phrases } from "./wording";
export const REFUSALS: Phrases = {};
