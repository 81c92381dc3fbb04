// The API's types, from the daemon's own description.

import openapi, { astToString, type OpenAPI3 } from "openapi-typescript";
import { Daemon } from "./daemon";

export async function schema(): Promise<string> {
  const daemon = new Daemon();
  try {
    const description = await (await daemon.start()).get<OpenAPI3>("openapi.json");
    const types = await openapi({ ...description, paths: {} }, { defaultNonNullable: false });
    return `// Written by scripts/build-panel from /api/v1/openapi.json.\n\n${astToString(types)}`;
  } finally {
    await daemon.remove();
  }
}
