import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { PANEL, bundle } from "../tools/bundle";
import { schema } from "../tools/schema";

function assertCurrent(path: string, text: string): void {
  assert.ok(readFileSync(join(PANEL, path), "utf8") === text, `${path} is stale; run scripts/build-panel`);
}

test("the API's types are those of the daemon", async () => {
  assertCurrent("src/api/schema.ts", await schema());
});

test("the committed bundle is that of the source", async () => {
  for (const [name, text] of await bundle()) assertCurrent(`dist/${name}`, text);
});
