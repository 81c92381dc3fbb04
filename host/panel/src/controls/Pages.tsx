import type { Signal } from "@preact/signals";
import type { ComponentType, JSX } from "preact";
import { Button } from "./Button";

interface PagesProps<Key> {
  pages: readonly (readonly [Key, string, ComponentType])[];
  current: Signal<Key>;
}

/** A screen of several pages, with their names down its left side. */
export function Pages<Key>({ pages, current }: PagesProps<Key>): JSX.Element {
  const Page = pages.find(([key]) => key === current.value)?.[2];
  return (
    <div class="pages">
      <div class="column">
        {pages.map(([key, name]) => (
          <Button key={key} pressed={key === current.value} onClick={() => (current.value = key)}>
            {name}
          </Button>
        ))}
      </div>
      {Page && <Page />}
    </div>
  );
}
