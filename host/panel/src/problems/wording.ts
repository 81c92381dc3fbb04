import type { Problem } from "../api/types";

function sentence(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** A problem's cause and remedy as the operator reads them. */
export function wording({ cause, remedy }: Problem): { cause: string; remedy: string } {
  return { cause: sentence(cause), remedy: sentence(remedy) };
}
