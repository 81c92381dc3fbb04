// The screens, in the order of their tabs. There is room for six.

import type { ComponentType } from "preact";
import { DiagnosisScreen } from "./diagnosis";
import { MachineScreen } from "./machine";
import { ManualScreen } from "./manual";
import { ProgramsScreen } from "./programs";
import { RunScreen } from "./run";
import { SetupScreen } from "./setup";

export const SCREENS: { key: string; en: string; zh: string; View: ComponentType }[] = [
  { key: "run", en: "Run", zh: "加工", View: RunScreen },
  { key: "programs", en: "Programs", zh: "程序", View: ProgramsScreen },
  { key: "manual", en: "Manual", zh: "手动", View: ManualScreen },
  { key: "setup", en: "Set-up", zh: "设置", View: SetupScreen },
  { key: "machine", en: "Machine", zh: "机床", View: MachineScreen },
  { key: "diagnosis", en: "Diagnosis", zh: "诊断", View: DiagnosisScreen },
];
