/** A table, described by its columns. */

import type { ComponentChildren } from "preact";

export interface Column<Row> {
  readonly title: string;
  /** `minor` is a figure that a narrow screen does without. */
  readonly kind?: "figure" | "minor" | "buttons";
  cell(row: Row): ComponentChildren;
}

interface TableProps<Row> {
  readonly columns: readonly Column<NoInfer<Row>>[];
  readonly rows: readonly Row[];
  /** For rows with buttons or links: the one that has the focus must not come to stand for another row. */
  readonly identify?: (row: Row) => string;
}

export function Table<Row>({ columns, rows, identify }: TableProps<Row>) {
  return (
    <div class="scrolls">
      <table>
        <thead>
          <tr>
            {columns.map(({ title, kind }) => (
              <th class={kind}>{kind === "buttons" ? <span class="unseen">{title}</span> : title}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={identify?.(row)}>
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
