import type { JSX } from "preact";
import type { Schemas } from "../api/types";
import { Watch, valueText } from "./Watch";

export function Variables(): JSX.Element {
  return (
    <Watch<Schemas["PlcVariables"]> route="plc/variables" count={60}>
      {({ variables }) => (
        <dl class="plc-variables">
          {variables.map(({ name, value }) => (
            <div key={name} class="row" data-variable={name}>
              <dt class="grow">{name}</dt>
              <dd data-on={"bool" in value ? value.bool : undefined}>{valueText(value)}</dd>
            </div>
          ))}
        </dl>
      )}
    </Watch>
  );
}
