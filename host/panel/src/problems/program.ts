import type { Phrases } from "./wording";
export const PROGRAM: Phrases = {};
