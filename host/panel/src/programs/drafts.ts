// Unsaved text, kept in the browser so that it outlives a reload, a crash or a lost connection.

import { signal } from "@preact/signals";

export interface Draft {
  text: string;
  /** The fingerprint of the file that it was begun from. */
  base: string;
}

const STORE = "drafts";
/** Copying a long program at every key would be felt. */
const CHARACTERS_A_MILLISECOND = 5000;

/** The programs that have one. */
export const drafted = signal<ReadonlySet<string>>(new Set());
/** The browser refuses to store them. */
export const draftsFail = signal(false);

/** What has yet to reach the store. No draft deletes the one that is there. */
const waiting = new Map<string, () => Draft | undefined>();
let writing = false;
let database: Promise<IDBDatabase> | undefined;

async function inStore<T>(mode: IDBTransactionMode, use: (store: IDBObjectStore) => IDBRequest<T>): Promise<T> {
  database ??= new Promise((resolve, reject) => {
    const opening = indexedDB.open("halfnut", 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE);
    opening.onsuccess = () => resolve(opening.result);
    opening.onerror = () => reject(new Error("the browser's store cannot be opened"));
  });
  const transaction = (await database).transaction(STORE, mode);
  const request = use(transaction.objectStore(STORE));
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(request.result);
    transaction.onabort = () => reject(new Error("the browser's store is full"));
  });
}

async function writeWaiting(): Promise<void> {
  writing = true;
  try {
    for (const [name, make] of waiting) {
      const draft = make();
      await (draft ? inStore("readwrite", (it) => it.put(draft, name)) : inStore("readwrite", (it) => it.delete(name)));
      if (waiting.get(name) === make) waiting.delete(name);
      await new Promise((resolve) => setTimeout(resolve, (draft?.text.length ?? 0) / CHARACTERS_A_MILLISECOND));
    }
    draftsFail.value = false;
  } catch {
    draftsFail.value = true;
  }
  writing = false;
  if (waiting.size > 0 && !draftsFail.value) await writeWaiting();
}

/** Keeps a draft, or with none forgets it. */
export function setDraft(name: string, make?: () => Draft): void {
  if (drafted.peek().has(name) !== Boolean(make)) {
    drafted.value = new Set(make ? [...drafted.peek(), name] : [...drafted.peek()].filter((it) => it !== name));
  }
  waiting.set(name, () => make?.());
  if (!writing) void writeWaiting();
}

export async function draftOf(name: string): Promise<Draft | undefined> {
  const pending = waiting.get(name);
  const draft = pending ? pending() : await inStore<unknown>("readonly", (it) => it.get(name)).catch(() => undefined);
  const { text, base } = Object(draft) as Partial<Draft>;
  return typeof text === "string" && typeof base === "string" ? { text, base } : undefined;
}

inStore("readonly", (store) => store.getAllKeys()).then(
  (names) => (drafted.value = new Set([...drafted.value, ...names.filter((name) => typeof name === "string")])),
  () => (draftsFail.value = true),
);

addEventListener("beforeunload", (event) => {
  if ([...waiting.keys()].some((name) => drafted.peek().has(name))) event.preventDefault();
});
