// English and Chinese. Each folder keeps its own table of texts.

import { stored } from "./stored";

export type Language = "en" | "zh";

const preferred = typeof navigator === "object" && navigator.language.startsWith("zh") ? "zh" : "en";
export const language = stored<Language>("language", preferred, (value) => value === "en" || value === "zh");

type Text = string | ((...values: never[]) => string);

/**
 * Makes a table from pairs of English and Chinese. A component that reads an entry follows the language.
 *
 *     const t = texts({ save: ["Save", "保存"], line: [(n: number) => `Line ${n}`, (n: number) => `第 ${n} 行`] });
 */
export function texts<Table extends Record<string, [Text, Text]>>(
  pairs: Table,
): { readonly [Key in keyof Table]: Table[Key][number] } {
  const entries = Object.entries(pairs).map(
    ([key, [en, zh]]) => [key, { get: () => (language.value === "zh" ? zh : en) }] as const,
  );
  return Object.defineProperties({} as never, Object.fromEntries(entries));
}
