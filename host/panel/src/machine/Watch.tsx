// One page of the PLC's variables or rungs, fetched over and over. So the size of the program costs the panel nothing.

import type { ComponentChildren, JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { json, problemOf } from "../api/client";
import type { Problem, Schemas } from "../api/types";
import { Button, ProblemView, askNumber } from "../controls";
import { filter } from "./place";
import { t } from "./texts";

const PAUSE_MS = 150;

export function valueText(value: Schemas["PlcValue"]): string {
  if ("bool" in value) return value.bool ? "TRUE" : "FALSE";
  if ("time_ns" in value) return `${Number((value.time_ns / 1e9).toFixed(3))} s`;
  // JSON has null for what is not a finite number.
  if ("real" in value) return Number.isFinite(value.real) ? String(Number(value.real.toPrecision(7))) : "NaN";
  return String("int" in value ? value.int : value.unsigned);
}

function usePolled<T>(route: string): [T | undefined, Problem | undefined] {
  const [polled, setPolled] = useState<[T | undefined, Problem | undefined]>([undefined, undefined]);
  useEffect(() => {
    const stop = new AbortController();
    const poll = async () => {
      // What can no longer be fetched must not stay on the screen as if it were live.
      const next = await json<T>("GET", route, { signal: stop.signal }).then(
        (value): typeof polled => [value, undefined],
        (error: unknown): typeof polled => [undefined, problemOf(error)],
      );
      if (stop.signal.aborted) return;
      setPolled(next);
      setTimeout(() => void poll(), PAUSE_MS);
    };
    void poll();
    return () => stop.abort();
  }, [route]);
  return polled;
}

interface WatchProps<T> {
  route: string;
  count: number;
  children: (page: T) => ComponentChildren;
}

export function Watch<T extends { total: number }>({ route, count, children }: WatchProps<T>): JSX.Element {
  const [skip, setSkip] = useState(0);
  const list = useRef<HTMLDivElement>(null);
  const query = new URLSearchParams({ filter: filter.value.trim(), skip: `${skip}`, count: `${count}` });
  const [page, problem] = usePolled<T>(`${route}?${query.toString()}`);
  const total = page?.total ?? 0;
  useEffect(() => list.current?.scrollTo(0, 0), [skip, filter.value]);
  useEffect(() => {
    if (page && skip >= total) setSkip(0);
  }, [total]);
  const goTo = () =>
    askNumber({ label: t.goTo, value: skip + 1, min: 1, max: total, whole: true, onCommit: (it) => setSkip(it - 1) });
  const narrow = (text: string) => {
    filter.value = text;
    setSkip(0);
  };
  return (
    <section class="card column watch">
      <div class="row">
        <input
          class="grow"
          type="search"
          placeholder={t.filter}
          aria-label={t.filter}
          maxLength={200}
          value={filter.value}
          onInput={(event) => narrow(event.currentTarget.value)}
        />
        <Button disabled={skip === 0} onClick={() => setSkip(Math.max(0, skip - count))}>
          {t.earlier}
        </Button>
        <Button class="range" title={t.goTo} disabled={total === 0} onClick={goTo}>
          {Math.min(skip + 1, total)}–{Math.min(skip + count, total)} / {total}
        </Button>
        <Button disabled={skip + count >= total} onClick={() => setSkip(skip + count)}>
          {t.later}
        </Button>
      </div>
      <div ref={list} class="grow scroll">
        {problem && <ProblemView problem={problem} />}
        {page && (total > 0 ? children(page) : <p class="vacant">{t.nothing}</p>)}
      </div>
    </section>
  );
}
