// Who this tab is to the daemon.

import { effect, signal } from "@preact/signals";
import { keep, recall } from "../stored";

export const token = signal(recall("sessionStorage", "token") ?? "");
effect(() => keep("sessionStorage", "token", token.value));

/** It survives a reload, so that the tab stays in control of a run. */
export const clientName = recall("sessionStorage", "client") ?? `panel-${Math.random().toString(36).slice(2, 8)}`;
keep("sessionStorage", "client", clientName);

/** For the styles that a library adds to the page, such as CodeMirror's `EditorView.cspNonce`. */
export const styleNonce = document.querySelector<HTMLMetaElement>("meta[name=style-nonce]")?.content ?? "";

/** Takes the token from the printed link, and out of the address bar. */
export function takeTokenFromLink(): void {
  const offered = new URLSearchParams(location.hash.slice(1)).get("token");
  if (offered === null) return;
  token.value = offered;
  history.replaceState(null, "", location.pathname);
}
