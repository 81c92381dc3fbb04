import type { JSX } from "preact";
import { refusal } from "../api/commands";
import { connection, ready } from "../api/live";
import { Button, ProblemView } from "../controls";
import { Confirmation } from "../controls/Dialog";
import { Keypad } from "../controls/Keypad";
import { language } from "../language";
import { screen } from "../navigation";
import { SCREENS } from "../screens";
import "./shell.css";

export function Shell(): JSX.Element | null {
  if (!ready.value) return null;
  const View = SCREENS.find(({ key }) => key === screen.value)?.View;
  return (
    <div class="shell" data-connection={connection.value}>
      <header>
        {refusal.value && (
          <div role="alert">
            <ProblemView problem={refusal.value} />
          </div>
        )}
      </header>
      <main>{View && <View />}</main>
      <nav>
        {SCREENS.map((tab) => (
          <Button key={tab.key} data-screen={tab.key} onClick={() => (screen.value = tab.key)}>
            {tab[language.value]}
          </Button>
        ))}
      </nav>
      <Confirmation />
      <Keypad />
    </div>
  );
}
