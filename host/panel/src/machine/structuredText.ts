// Colours for Structured Text.

import { StreamLanguage } from "@codemirror/language";

const WORDS =
  "PROGRAM|FUNCTION|FUNCTION_BLOCK|VAR|VAR_[A-Z_]+|END_[A-Z_]+|RETAIN|CONSTANT|ARRAY|OF|IF|THEN|ELSIF|ELSE|CASE|FOR|TO|BY|DO|WHILE|REPEAT|UNTIL|EXIT|RETURN|AND|OR|XOR|NOT|MOD|ALARM|MESSAGE";
const TYPES = "BOOL|U?[SDL]?INT|L?REAL|TIME|BYTE|[DL]?WORD|TON|TOF|TP|CTU|CTD|CTUD|[RF]_TRIG|SR|RS";
const TOKENS: [RegExp, string | null][] = [
  [/^\/\/.*/, "comment"],
  [/^('[^']*'?|(TRUE|FALSE)\b|\w+#[\w.]+|\d[\d_.]*)/i, "string"],
  [new RegExp(`^(${WORDS})\\b`, "i"), "keyword"],
  [new RegExp(`^(${TYPES})\\b`, "i"), "typeName"],
  [/^(inputs|outputs|cnc|request|command|aux)\.\w+/i, "variableName"],
  [/^[\w.]+/, null],
];

export const structuredText = StreamLanguage.define({
  startState: () => ({ inComment: false }),
  token(stream, state) {
    if (state.inComment || stream.match("(*")) {
      state.inComment = !stream.match(/^.*?\*\)/);
      if (state.inComment) stream.skipToEnd();
      return "comment";
    }
    const found = TOKENS.find(([pattern]) => stream.match(pattern));
    if (!found) stream.next();
    return found?.[1] ?? null;
  },
});
