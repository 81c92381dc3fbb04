import type { ComponentChildren, JSX } from "preact";

interface TableProps {
  heads: string[];
  hint: string;
  /** Beside the hint. */
  action?: ComponentChildren;
  children: ComponentChildren;
}

/** A page that is one table, of which only the rows scroll. */
export function Table({ heads, hint, action, children }: TableProps): JSX.Element {
  return (
    <section class="card column">
      <div class="grow scroll">
        <table class="table">
          <thead>
            <tr>
              {heads.map((head, index) => (
                <th key={index}>{head}</th>
              ))}
            </tr>
          </thead>
          <tbody>{children}</tbody>
        </table>
      </div>
      <div class="row">
        <p class="grow hint">{hint}</p>
        {action}
      </div>
    </section>
  );
}
