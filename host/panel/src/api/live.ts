// The machine's state as it streams in, and whether it still does.

import { batch, computed, effect, signal, useComputed } from "@preact/signals";
import { json, problemOf } from "./client";
import { token } from "./session";
import type { Description, Role, State } from "./types";

/** States come 50 times a second, so this much silence is a lost connection. */
const SILENCE_MS = 1500;
const WATCH_MS = 250;
const RETRY_MS = 500;
const CONNECT_MS = 5000;
const ROLES: Role[] = ["viewer", "operator", "setter", "integrator"];

export const connection = signal<"connecting" | "live" | "lost" | "refused">("connecting");

// No screen is shown before both have arrived.
/** The latest state. It changes at each frame of a move, so components pick from it with `useLive`. */
export const state = signal(undefined as unknown as State);
export const machine = signal(undefined as unknown as Description);
export const ready = computed(() => (state.value as State | undefined) !== undefined);

/** How often a connection has been made: what was fetched before may be stale after each. */
export const connections = signal(0);

/** Picks from the state, and renders again only when that changes. `pick` must not depend on props that change. */
export function useLive<T>(pick: (state: State) => T): T {
  return useComputed(() => pick(state.value)).value;
}

/** The daemon is there, and the token is of this role or above. */
export function may(role: Role): boolean {
  return connection.value === "live" && ROLES.indexOf(machine.value.role) >= ROLES.indexOf(role);
}

/** Keeps what has not changed as the same object, so that `useLive` can pick objects too. */
function share<T>(old: T, next: T): T {
  if (typeof old !== "object" || typeof next !== "object" || !old || !next) return next;
  let same = Object.keys(old).length === Object.keys(next).length;
  for (const key of Object.keys(next) as (keyof T)[]) {
    next[key] = share(old[key], next[key]);
    same &&= next[key] === old[key];
  }
  return same ? old : next;
}

/** Follows the status until the socket closes, falls silent or is aborted. */
function follow(description: Description, abort: AbortSignal): Promise<void> {
  const url = new URL("api/v1/status", location.href.replace(/^http/, "ws"));
  const socket = new WebSocket(url, ["halfnut.v1", `bearer.${token.peek()}`]);
  let [quietMs, latest, frame, first] = [SILENCE_MS - CONNECT_MS, "", 0, true];
  const publish = () => {
    frame = 0;
    state.value = share(state.peek(), JSON.parse(latest) as State);
  };
  socket.onmessage = (message: MessageEvent<string>) => {
    [quietMs, latest] = [0, message.data];
    if (!first) frame ||= requestAnimationFrame(publish);
    else
      batch(() => {
        publish();
        machine.value = description;
        connection.value = "live";
        connections.value += 1;
      });
    first = false;
  };
  return new Promise((resolve) => {
    const end = () => {
      clearInterval(watch);
      cancelAnimationFrame(frame);
      abort.removeEventListener("abort", end);
      socket.onmessage = socket.onclose = null;
      socket.close();
      resolve();
    };
    // Ticks are counted, not time, so that a page that was itself busy does not blame the daemon.
    const watch = setInterval(() => (quietMs += WATCH_MS) > SILENCE_MS && end(), WATCH_MS);
    socket.onclose = end;
    abort.addEventListener("abort", end);
  });
}

async function keepConnected(abort: AbortSignal): Promise<void> {
  const wanted = () => !abort.aborted;
  while (wanted()) {
    let refused = false;
    try {
      const description = await json<Description>("GET", "machine", { signal: AbortSignal.timeout(CONNECT_MS) });
      if (wanted()) await follow(description, abort);
    } catch (error) {
      refused = problemOf(error).kind === "token";
    }
    if (wanted()) connection.value = refused ? "refused" : "lost";
    if (refused) return;
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

/** Stays connected, with whichever token the tab has. */
export function connect(): void {
  effect(() => {
    const stop = new AbortController();
    const plausible = /^[0-9a-z]+$/i.test(token.value);
    connection.value = plausible ? "connecting" : "refused";
    if (plausible) void keepConnected(stop.signal);
    return () => stop.abort();
  });
}
