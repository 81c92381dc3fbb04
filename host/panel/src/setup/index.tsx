import type { JSX } from "preact";
import { Pages } from "../controls";
import { Backup } from "./Backup";
import { Life } from "./Life";
import { Origins } from "./Origins";
import { Repair } from "./Repair";
import { Tools, Wear } from "./Tools";
import { TouchOff } from "./TouchOff";
import { Variables } from "./Variables";
import { page } from "./offsets";
import { t } from "./texts";
import "./setup.css";

const PAGES = [
  ["tools", Tools],
  ["touchOff", TouchOff],
  ["wear", Wear],
  ["origins", Origins],
  ["variables", Variables],
  ["life", Life],
  ["repair", Repair],
  ["backup", Backup],
] as const;

export function SetupScreen(): JSX.Element {
  return <Pages pages={PAGES.map(([key, View]) => [key, t[key], View])} current={page} />;
}
