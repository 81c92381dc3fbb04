import assert from "node:assert/strict";
import { test } from "node:test";
import { openPanel, show } from "./harness";

test("the printed link opens the panel, and its token leaves the address bar", async (t) => {
  const { page } = await openPanel(t);
  await show(page, "programs");
  assert.equal(new URL(page.url()).hash, "");
});
