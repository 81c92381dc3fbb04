// Settings that outlive the page. The panel works without them where the browser keeps none.

import { effect, signal, type Signal } from "@preact/signals";

type Area = "localStorage" | "sessionStorage";

export function recall(area: Area, key: string): string | undefined {
  try {
    return globalThis[area].getItem(`halfnut.${key}`) ?? undefined;
  } catch {
    return undefined;
  }
}

export function keep(area: Area, key: string, value: string): void {
  try {
    globalThis[area].setItem(`halfnut.${key}`, value);
  } catch {
    // The setting then lasts as long as the page.
  }
}

/** A signal that this browser remembers. What `accepts` refuses gives way to `initial`. */
export function stored<T>(key: string, initial: T, accepts: (value: unknown) => boolean): Signal<T> {
  const setting = signal(initial);
  try {
    const value: unknown = JSON.parse(recall("localStorage", `v1.${key}`) ?? "");
    if (accepts(value)) setting.value = value as T;
  } catch {
    // Nothing is stored, or it is damaged.
  }
  effect(() => keep("localStorage", `v1.${key}`, JSON.stringify(setting.value)));
  return setting;
}
