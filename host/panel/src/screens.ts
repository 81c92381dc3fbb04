// The screens, in the order of their tabs. There is room for six.

import type { ComponentType } from "preact";
import { ProgramsScreen } from "./programs";

export const SCREENS: { key: string; en: string; zh: string; View: ComponentType }[] = [
  { key: "programs", en: "Programs", zh: "程序", View: ProgramsScreen },
];
