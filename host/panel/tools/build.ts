// Writes what is generated and committed: `types`, `bundle`, or both.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { PANEL, bundle } from "./bundle";
import { schema } from "./schema";

const wanted = process.argv.length > 2 ? process.argv.slice(2) : ["types", "bundle"];
for (const part of wanted) {
  if (part === "types") writeFileSync(join(PANEL, "src/api/schema.ts"), await schema());
  else if (part === "bundle") for (const [name, text] of await bundle()) writeFileSync(join(PANEL, "dist", name), text);
  else throw new Error(`there is no part ${part}; give types, bundle or nothing`);
}
