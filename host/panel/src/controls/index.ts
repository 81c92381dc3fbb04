import "./controls.css";

export { Button, Choice } from "./Button";
export { Dialog, confirm } from "./Dialog";
export { askNumber } from "./Keypad";
export { NumberField } from "./NumberField";
export { ProblemView } from "./ProblemView";
export { common } from "./texts";
export { Pages } from "./Pages";
