/** A table, described by its columns. */

import type { ComponentChildren } from "preact";

export interface Column<Row> {
  readonly title: string;
  /** `minor` is a figure that a narrow screen does without. */
  readonly kind?: "figure" | "minor" | "actions";
  cell(row: Row): ComponentChildren;
}

export function Table<Row>({ columns, rows }: { columns: readonly Column<NoInfer<Row>>[]; rows: readonly Row[] }) {
  return (
    <div class="scrolls">
      <table>
        <thead>
          <tr>
            {columns.map(({ title, kind }) => (
              <th class={kind}>{kind === "actions" ? <span class="unseen">{title}</span> : title}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr>
              {columns.map(({ kind, cell }) => (
                <td class={kind}>{cell(row)}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
