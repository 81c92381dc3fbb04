// What a screen fetches when it needs it.

import { useEffect, useState } from "preact/hooks";
import { json, problemOf } from "./client";
import { refusal } from "./commands";
import { connection, connections } from "./live";

/** The JSON of a route, fetched again when `revision` changes and after a lost connection. */
export function useFetched<T>(route: string, revision?: unknown, initial?: T): T | undefined {
  const [value, setValue] = useState(initial);
  useEffect(() => {
    const stop = new AbortController();
    json<T>("GET", route, { signal: stop.signal }).then(setValue, (error: unknown) => {
      if (!stop.signal.aborted && connection.peek() === "live") refusal.value = problemOf(error);
    });
    return () => stop.abort();
  }, [route, revision, connections.value]);
  return value;
}
