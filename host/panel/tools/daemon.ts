// A daemon on the simulated lathe, on a free loopback port with a data folder of its own.

import { spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import type { Command, Role, State } from "../src/api/types";
import { PANEL } from "./bundle";

const TARGET = resolve(PANEL, "../..", process.env.CARGO_TARGET_DIR ?? "target");
const BINARY = process.env.HALFNUT_BINARY ?? join(TARGET, "debug/halfnut");

/** How long a test waits for anything. */
export const PATIENCE_MS = Number(process.env.HALFNUT_PATIENCE_MS ?? 60_000);

export class Daemon {
  readonly data = mkdtempSync(join(tmpdir(), "halfnut-panel-"));
  /** As the daemon printed it. */
  link = "";
  private process: ChildProcess | undefined;

  constructor(private readonly options: string[] = []) {}

  /** Starts it; after `stop`, on the same port. */
  async start(): Promise<this> {
    if (!existsSync(BINARY)) throw new Error(`${BINARY} is missing; run cargo build, or set HALFNUT_BINARY`);
    const listen = this.link ? new URL(this.link).host : "127.0.0.1:0";
    const child = spawn(BINARY, ["serve", "--listen", listen, "--data", this.data, ...this.options]);
    this.process = child;
    let log = "";
    child.stderr.on("data", (text: Buffer) => (log = (log + text.toString()).slice(-4000)));
    this.link = await new Promise((resolve, reject) => {
      createInterface(child.stdout).once("line", resolve);
      child.once("close", () => reject(new Error(`the daemon ended: ${log}`)));
    });
    return this;
  }

  signal(signal: NodeJS.Signals): void {
    this.process?.kill(signal);
  }

  async stop(): Promise<void> {
    if (this.process?.kill("SIGKILL")) await once(this.process, "close");
    this.process = undefined;
  }

  async remove(): Promise<void> {
    await this.stop();
    rmSync(this.data, { recursive: true, force: true });
  }

  token(role: Role = "integrator"): string {
    return readFileSync(join(this.data, role === "integrator" ? "token" : `token.${role}`), "utf8").trim();
  }

  /** A request under `/api/v1/`. A refusal throws. */
  async request(
    method: string,
    route: string,
    body?: string | Uint8Array<ArrayBuffer>,
    client = "test",
  ): Promise<Response> {
    const headers = { authorization: `Bearer ${this.token()}`, "halfnut-client": client };
    const response = await fetch(new URL(`/api/v1/${route}`, this.link), { method, headers, body });
    if (!response.ok) throw new Error(`${method} ${route}: ${await response.text()}`);
    return response;
  }

  async get<T>(route: string): Promise<T> {
    return (await (await this.request("GET", route)).json()) as T;
  }

  state(): Promise<State> {
    return this.get("state");
  }

  /** Gives a command. The client `test` is the one that the harness names its pages, so the two share control. */
  async command(command: Command, client?: string): Promise<void> {
    await this.request("POST", "commands", JSON.stringify(command), client);
  }

  async upload(name: string, text: string | Uint8Array<ArrayBuffer>): Promise<void> {
    await this.request("PUT", `programs/${encodeURIComponent(name)}`, text);
  }

  /** Waits for the machine to be so, and gives that state. */
  async until(holds: (state: State) => unknown): Promise<State> {
    for (const deadline = Date.now() + PATIENCE_MS; ;) {
      const state = await this.state();
      if (holds(state)) return state;
      if (Date.now() > deadline) throw new Error(`never ${holds.toString()} in ${JSON.stringify(state)}`);
      await new Promise((resolve) => setTimeout(resolve, 25));
    }
  }
}
