import { useEffect, useState } from "preact/hooks";
import { problemOf, programRoute, request } from "../api/client";
import { connections } from "../api/live";
import type { Problem } from "../api/types";
import { decode } from "../programs/encoding";

/** The text of a file. In a run it is the text that was started, even if the file has been edited since. */
export function useText(file: string | undefined, running: boolean): { text?: string; problem?: Problem } {
  const [loaded, setLoaded] = useState<{ file?: string; text?: string; problem?: Problem }>({});
  useEffect(() => {
    if (file === undefined) return;
    const stop = new AbortController();
    request("GET", programRoute(file), { signal: stop.signal })
      .then(async (response) => setLoaded({ file, text: decode(new Uint8Array(await response.arrayBuffer())).text }))
      .catch((error: unknown) => stop.signal.aborted || setLoaded({ file, problem: problemOf(error) }));
    return () => stop.abort();
  }, [file, running, connections.value]);
  return loaded.file === file ? loaded : {};
}
