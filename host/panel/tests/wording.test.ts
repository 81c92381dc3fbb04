import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { inChinese, wording } from "../src/problems/wording";
import { duration, fixed, format, fromShown, parseNumber, units } from "../src/units";
import { PANEL } from "../tools/bundle";

test("each of the card's faults has its cause and remedy in Chinese", () => {
  const source = readFileSync(join(PANEL, "../control/src/error.rs"), "utf8");
  const texts = [...source.slice(source.indexOf("pub fn explain")).matchAll(/"([a-z][^"]* [^"]*)"/g)];
  assert.ok(texts.length >= 28);
  for (const [, text = ""] of texts) {
    for (const clause of text.split("; ")) assert.match(inChinese(clause), /\p{Script=Han}/u);
  }
});

test("values are carried into a translation, and what is not known stays", () => {
  assert.equal(
    inChinese("there is an alarm: EmergencyStop: the emergency stop is pressed"),
    "存在报警：急停按钮已按下",
  );
  assert.equal(inChinese("homing Z: the switch stays on; something new"), "Z 轴回零：零点开关一直接通；something new");
  assert.equal(inChinese("there is no program {1}$&"), "找不到程序 {1}$&");
  const problem = { kind: "program", cause: "part.nc is odd", remedy: "check `it`", number: 17 } as const;
  assert.deepEqual(wording(problem), { name: "17", cause: "part.nc is odd", remedy: "Check it" });
});

test("numbers are read strictly, and shown without a minus zero", () => {
  const read = ["12", "-.5", "+3.", " －１２。５ ", "1,5", "1e3", "0x10", "1.2.3", "-", "", "Infinity"].map(
    parseNumber,
  );
  assert.deepEqual(read, [12, -0.5, 3, -12.5, ...Array<undefined>(7).fill(undefined)]);
  assert.deepEqual(
    [fixed(-0.0004, 3), fixed(-0.0006, 3), duration(59.6), duration(3725)],
    ["0.000", "-0.001", "1:00", "1:02:05"],
  );
  units.value = "inch";
  assert.deepEqual(
    [format(25.4), format(90, "angle"), fromShown(0.001), fromShown(90, "angle")],
    ["1.0000", "90.000", 0.0254, 90],
  );
});
