import { signal } from "@preact/signals";
import type { JSX } from "preact";
import { Pages } from "../controls";
import { screen } from "../navigation";
import { Alarms, History } from "./Alarms";
import { Scope } from "./Scope";
import { Signals } from "./Signals";
import { t } from "./texts";
import "./diagnosis.css";

const PAGES = [
  ["alarms", Alarms],
  ["history", History],
  ["signals", Signals],
  ["scope", Scope],
] as const;

const page = signal<(typeof PAGES)[number][0]>("alarms");

export function showAlarms(): void {
  page.value = "alarms";
  screen.value = "diagnosis";
}

export function DiagnosisScreen(): JSX.Element {
  return <Pages pages={PAGES.map(([key, View]) => [key, t[key], View])} current={page} />;
}
