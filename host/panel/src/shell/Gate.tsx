import type { JSX } from "preact";
import { useRef } from "preact/hooks";
import { connection } from "../api/live";
import { token } from "../api/session";
import { Button } from "../controls";
import { LanguageChoice } from "./Options";
import { t } from "./texts";

/** What is shown until the daemon has taken a token and sent a state. */
export function Gate(): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  const submit = (event: Event) => {
    event.preventDefault();
    token.value = input.current?.value.trim().replace(/^.*#token=/, "") ?? "";
  };
  return (
    <div class="gate card column" data-connection={connection.value}>
      <h1>Halfnut</h1>
      {connection.value === "refused" ? (
        <form class="column" onSubmit={submit}>
          {token.value && (
            <p class="fault" role="alert">
              {t.wrongToken}
            </p>
          )}
          <p>{t.needsToken}</p>
          <div class="row">
            <input ref={input} class="grow" type="password" autocomplete="off" aria-label={t.token} />
            <Button type="submit" tone="primary">
              {t.connect}
            </Button>
          </div>
        </form>
      ) : (
        <p>{t.connecting}</p>
      )}
      <LanguageChoice />
    </div>
  );
}
