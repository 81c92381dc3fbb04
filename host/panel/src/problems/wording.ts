// The daemon speaks English. Each clause of its causes and remedies is matched against phrases, in which `{}` stands for a value.
// One that matches none stays as it is.

import type { Problem } from "../api/types";
import { language } from "../language";
import { LOGIC } from "./logic";
import { MACHINE } from "./machine";
import { PROGRAM } from "./program";
import { REFUSALS } from "./refusals";

/** The Chinese for each English phrase. `{0}` is the first value as it stands, and `{t0}` the same translated. */
export type Phrases = Record<string, string>;

/** These remedies name commands of the API, where the operator has buttons. */
const FOR_THE_PANEL: Record<string, string> = {
  "give `rpm`": "enter a speed",
  "give `restart` with the `side` to come back from": "press Restart on the Run screen",
  "give `restart` with the `side` to come back from, or reset": "press Restart on the Run screen, or reset",
};

const MAX_TRANSLATED_CHARS = 500;
const CHINESE = new Map(Object.entries({ ...LOGIC, ...MACHINE, ...REFUSALS, ...PROGRAM }));
/** The longest first, since it says the most. */
const PATTERNS = [...CHINESE]
  .filter(([english]) => english.includes("{}"))
  .sort(([one], [other]) => other.length - one.length)
  .map(([english, chinese]) => {
    const parts = english.split("{}").map((part) => part.replace(/[.*+?^$()[\]{}|\\]/g, "\\$&"));
    return [new RegExp(`^${parts.join("(.*?)")}$`, "s"), chinese] as const;
  });

function matched(text: string): string | undefined {
  for (const [pattern, chinese] of PATTERNS) {
    const values = pattern.exec(text)?.slice(1);
    if (!values) continue;
    return chinese.replace(/\{(t?)(\d)\}/g, (_, translate: string, index: string) => {
      const value = values[Number(index)] ?? "";
      return translate ? inChinese(value) : value;
    });
  }
  return undefined;
}

export function inChinese(text: string): string {
  if (text.length > MAX_TRANSLATED_CHARS) return text;
  const named = /^([A-Z][a-z]+(?:[A-Z][a-z]+)*): (.+)$/s.exec(text);
  if (named?.[2]) return inChinese(named[2]);
  const [first = "", ...rest] = text.split("; ");
  if (rest.length > 0) return [first, ...rest].map(inChinese).join("；");
  return CHINESE.get(text) ?? matched(text) ?? text;
}

/** A message of a device or of the PLC. */
export function messageText(message: string): string {
  return language.value === "zh" ? inChinese(message) : message;
}

/** A key or a file name at the start keeps its case. */
function sentence(text: string): string {
  return text.replace(/^[a-z](?=[a-z']*( |,|$))/, (letter) => letter.toUpperCase()).replaceAll("`", "");
}

/** A problem as the operator reads it. Its name is that of a card's fault, or its number in the dialect's manual. */
export function wording(problem: Problem): { name: string | undefined; cause: string; remedy: string } {
  const [, fault, cause = problem.cause] =
    (["machine", "state"].includes(problem.kind) && /^([A-Z][A-Za-z]+(?: \d+)?): (.+)$/s.exec(problem.cause)) || [];
  const remedy = Object.hasOwn(FOR_THE_PANEL, problem.remedy) ? (FOR_THE_PANEL[problem.remedy] ?? "") : problem.remedy;
  const worded = (text: string) => sentence(language.value === "zh" ? inChinese(text) : text);
  return { name: fault ?? problem.number?.toString(), cause: worded(cause), remedy: worded(remedy) };
}
