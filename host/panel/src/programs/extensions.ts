// How the editor looks and behaves, whichever program it holds.

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { HighlightStyle, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { lintGutter } from "@codemirror/lint";
import { search, searchKeymap } from "@codemirror/search";
import { Compartment, type Extension } from "@codemirror/state";
import * as view from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { styleNonce } from "../api/session";

/** For what depends on the language, the role and the screen that shows it. */
export const circumstances = new Compartment();

const NUMBER = String.raw`\s*[-+]?[\d.]*`;
const TOKENS: [RegExp, string][] = [
  [/^(\([^)]*\)?|\/\/.*|%)/, "comment"],
  [/^(#\d*|[A-Z]{2,})/i, "variableName"],
  [new RegExp(`^G${NUMBER}`, "i"), "keyword"],
  [new RegExp(`^[MT]${NUMBER}`, "i"), "typeName"],
  [new RegExp(`^[FS]${NUMBER}`, "i"), "string"],
  [new RegExp(`^[NO]${NUMBER}`, "i"), "labelName"],
];

const gCode = StreamLanguage.define({
  token(stream) {
    const found = TOKENS.find(([pattern]) => stream.match(pattern));
    if (!found) stream.next();
    return found?.[1] ?? null;
  },
});

const colours = HighlightStyle.define([
  { tag: tags.comment, color: "#8fa08f" },
  { tag: tags.keyword, color: "var(--accent)", fontWeight: "600" },
  { tag: tags.typeName, color: "var(--hold)" },
  { tag: tags.string, color: "var(--go)" },
  { tag: tags.labelName, color: "var(--dim)" },
  { tag: tags.variableName, color: "var(--thread)" },
]);

export const extensions: Extension = [
  view.EditorView.cspNonce.of(styleNonce),
  view.EditorView.darkTheme.of(true),
  view.EditorView.lineWrapping,
  view.lineNumbers(),
  view.highlightActiveLine(),
  view.highlightSpecialChars(),
  view.drawSelection(),
  view.keymap.of([...searchKeymap, ...historyKeymap, ...defaultKeymap]),
  history(),
  search({ top: true }),
  lintGutter(),
  gCode,
  syntaxHighlighting(colours),
  circumstances.of([]),
];
