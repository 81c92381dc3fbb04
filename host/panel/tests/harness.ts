// Opens the panel in Chromium, on a daemon of its own. A script error, a breach of the content security policy or a
// request to another host fails the test.

import assert from "node:assert/strict";
import { existsSync, mkdirSync } from "node:fs";
import { delimiter, join } from "node:path";
import { after, type TestContext } from "node:test";
import { chromium, type Browser, type BrowserContext, type Locator, type Page } from "playwright-core";
import type { Role } from "../src/api/types";
import { PANEL, bundle } from "../tools/bundle";
import { Daemon, PATIENCE_MS } from "../tools/daemon";

export const TOUCH_SCREEN = { width: 1024, height: 600 };
export const DESKTOP = { width: 1920, height: 1080 };

export interface Options {
  /** For `halfnut serve`. */
  serve?: string[];
  /** Share this daemon with another page. */
  daemon?: Daemon;
  role?: Role;
  /** The page's client name. By default it shares control with `daemon.command`. */
  client?: string;
  viewport?: { width: number; height: number };
  locale?: string;
}

let browser: Promise<Browser> | undefined;
let fresh: Promise<Map<string, string>> | undefined;
after(async () => (await browser)?.close());

function launch(): Promise<Browser> {
  const candidates = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));
  const executablePath = candidates.find((path) => existsSync(path));
  if (!executablePath) throw new Error("chromium is not on PATH; install Debian's package of that name");
  return chromium.launch({ executablePath, args: ["--enable-unsafe-swiftshader"] });
}

/** Serves a bundle of the source as it is now, in place of the one that the binary embeds. */
async function serveFresh(context: BrowserContext): Promise<void> {
  for (const [name, body] of await (fresh ??= bundle())) {
    const contentType = name.endsWith(".js") ? "text/javascript" : name.endsWith(".css") ? "text/css" : "text/plain";
    await context.route(`**/${name}`, (route) => route.fulfill({ contentType, body }));
  }
}

/** Follows the printed link, and waits for the machine's first state. All is closed when the test ends. */
export async function openPanel(test: TestContext, options: Options = {}): Promise<{ page: Page; daemon: Daemon }> {
  const daemon = options.daemon ?? new Daemon(options.serve);
  const { viewport = TOUCH_SCREEN, locale = "en-GB", client = "test" } = options;
  const context = await (await (browser ??= launch())).newContext({ viewport, locale, hasTouch: true });
  const faults: string[] = [];
  test.after(async () => {
    await context.close();
    if (!options.daemon) await daemon.remove();
  });
  if (!options.daemon) await daemon.start();
  if (process.env.HALFNUT_FRESH_PANEL) await serveFresh(context);
  context.setDefaultTimeout(PATIENCE_MS);
  await context.addInitScript(`sessionStorage.setItem("halfnut.client", ${JSON.stringify(client)})`);
  const page = await context.newPage();
  page.on("pageerror", (error) => faults.push(error.stack ?? error.message));
  page.on("console", (message) => /Content.Security.Policy/i.test(message.text()) && faults.push(message.text()));
  page.on("request", (request) => {
    if (new URL(request.url()).origin !== new URL(daemon.link).origin) faults.push(request.url());
  });
  test.after(() => assert.deepEqual(faults, []));
  await page.goto(options.role ? daemon.link.replace(daemon.token(), daemon.token(options.role)) : daemon.link);
  await page.locator("[data-connection=live]").waitFor();
  return { page, daemon };
}

export function button(within: Page | Locator, name: string | RegExp): Locator {
  return within.getByRole("button", { name, exact: true });
}

/** Goes to a screen by its key in `src/screens.ts`. */
export async function show(page: Page, screen: string): Promise<void> {
  await page.locator(`nav [data-screen=${screen}]`).click();
}

/** Opens a number field's keypad, and types a value into it. */
export async function enter(field: Locator, value: string): Promise<void> {
  await field.click();
  const input = field.page().locator(".keypad input");
  await input.fill(value);
  await input.press("Enter");
  await input.waitFor({ state: "detached" });
}

/** Saves `screenshots/NAME.png`, which git ignores. */
export async function screenshot(page: Page, name: string): Promise<void> {
  mkdirSync(join(PANEL, "screenshots"), { recursive: true });
  await page.screenshot({ path: join(PANEL, "screenshots", `${name}.png`) });
}
