// Builds the files that the daemon embeds, in memory.

import { readFileSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

export const PANEL = fileURLToPath(new URL("..", import.meta.url));

/** The licence of each package that has code in the bundle. */
function notices(inputs: string[]): string {
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  const notice = (folder: string): string => {
    const read = (name: string) => readFileSync(join(PANEL, folder, name), "utf8");
    const { name, version } = JSON.parse(read("package.json")) as { name: string; version: string };
    const licence = readdirSync(join(PANEL, folder)).find((file) => /^licen[cs]e/i.test(file));
    if (!licence) throw new Error(`${name} has no licence file; add its notice or drop the package`);
    return `==== ${name} ${version} ====\n\n${read(licence).replaceAll("\r", "").trim()}\n`;
  };
  return ["Halfnut's panel holds code of these packages.\n", ...[...folders].sort().map(notice)].join("\n");
}

/** The text of each file of `dist`, by name. */
export async function bundle(): Promise<Map<string, string>> {
  const { outputFiles, metafile } = await build({
    absWorkingDir: PANEL,
    entryPoints: { panel: "src/main.tsx" },
    outdir: "dist",
    bundle: true,
    minify: true,
    format: "esm",
    target: ["chrome108", "firefox115", "safari16"],
    charset: "utf8",
    legalComments: "none",
    lineLimit: 500,
    metafile: true,
    write: false,
  });
  const files = new Map(outputFiles.map((file) => [basename(file.path), file.text]));
  return files.set("licences.txt", notices(Object.keys(metafile.inputs)));
}
