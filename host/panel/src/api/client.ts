// Requests to the daemon's API.

import { clientName, token } from "./session";
import type { Problem } from "./types";

/** What every failed request throws, unless its own signal aborted it. */
export class Refusal extends Error {
  constructor(readonly problem: Problem) {
    super(problem.cause);
  }
}

const NO_ANSWER: Problem = {
  kind: "machine",
  cause: "the control does not answer",
  remedy: "check the cable, and that halfnut serve is running",
};

export function problemOf(error: unknown): Problem {
  return error instanceof Refusal ? error.problem : { kind: "machine", cause: String(error), remedy: "try again" };
}

/** A request under `/api/v1/`, such as `request("PUT", programRoute(name), { body })`. */
export async function request(method: string, route: string, init: RequestInit = {}): Promise<Response> {
  const headers = new Headers(init.headers);
  headers.set("authorization", `Bearer ${token.peek()}`);
  headers.set("halfnut-client", clientName);
  const response = await fetch(`api/v1/${route}`, { ...init, method, headers }).catch((error: unknown) => {
    throw init.signal?.aborted ? error : new Refusal(NO_ANSWER);
  });
  if (response.ok) return response;
  const problem = (await response.json().catch(() => undefined)) as Problem | undefined;
  throw new Refusal(problem?.cause ? problem : NO_ANSWER);
}

export async function json<T>(method: string, route: string, init?: RequestInit): Promise<T> {
  return (await (await request(method, route, init)).json()) as T;
}

export function programRoute(name: string): string {
  return `programs/${encodeURIComponent(name)}`;
}

/** Hands a file to the browser to save. */
export function saveAs(name: string, content: Blob): void {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(content), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
