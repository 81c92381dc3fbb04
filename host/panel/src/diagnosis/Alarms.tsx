import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { useFetched } from "../api/fetched";
import { useLive } from "../api/live";
import type { Notice } from "../api/types";
import { Button, ProblemView } from "../controls";
import { messageText } from "../problems/wording";
import { t } from "./texts";

const PER_PAGE = 50;

function Entry({ notice, warning }: { notice: Notice; warning?: boolean }): JSX.Element {
  // Swedish dates are those of ISO 8601, here in the local time.
  const time = new Date(notice.time).toLocaleString("sv");
  return (
    <div class="entry">
      <ProblemView problem={notice.problem} warning={warning} />
      <time class="hint" dateTime={notice.time}>
        {time}
      </time>
    </div>
  );
}

export function Alarms(): JSX.Element {
  const alarms = useLive((state) => state.alarms);
  const warnings = useLive((state) => state.warnings);
  const messages = useLive((state) => state.messages);
  if (alarms.length + warnings.length + messages.length === 0)
    return <section class="card vacant">{t.noAlarm}</section>;
  return (
    <section class="card column scroll entries present">
      {alarms.map((notice, index) => (
        <Entry key={index} notice={notice} />
      ))}
      {alarms.length > 0 && <p class="dim">{t.resetHint}</p>}
      {messages.map((message) => (
        <div key={message} class="problem warning">
          <strong>{messageText(message)}</strong>
        </div>
      ))}
      {warnings.length > 0 && <h3>{t.warnings}</h3>}
      {[...warnings].reverse().map((notice, index) => (
        <Entry key={`warning ${index}`} notice={notice} warning />
      ))}
    </section>
  );
}

export function History(): JSX.Element | null {
  const present = useLive((state) => state.alarms);
  const stored = useFetched<Notice[]>("alarms", present);
  const [shown, setShown] = useState(PER_PAGE);
  if (!stored) return null;
  // An alarm reaches the disk a moment after it is raised.
  const unstored = present.filter(({ time }) => !stored.some((notice) => notice.time === time)).reverse();
  const history = [...unstored, ...stored];
  if (history.length === 0) return <section class="card vacant">{t.noHistory}</section>;
  return (
    <section class="card column scroll entries">
      {history.slice(0, shown).map((notice, index) => (
        <Entry key={index} notice={notice} />
      ))}
      {history.length > shown && <Button onClick={() => setShown(shown + PER_PAGE)}>{t.showOlder}</Button>}
    </section>
  );
}
