/** A hash, list, set, sorted set or stream, a page at a time. */

import { countOf } from "../../format.ts";
import { useLoad } from "../../loading.ts";
import { Button } from "../../parts/layout.tsx";
import { Pager, usePages } from "../../parts/pager.tsx";
import { Empty, Loaded } from "../../parts/states.tsx";
import { type Column, Table } from "../../parts/table.tsx";
import { Text } from "../../parts/text.tsx";
import type { Collection, Row } from "./collections.ts";
import { PAGE_BYTES, PAGE_ROWS, useRefresh, type ValueProps } from "./value.ts";

export function CollectionValue({
  collection,
  redis,
  name,
  storedBytes,
  version,
  change,
}: ValueProps & { collection: Collection }) {
  const { nouns, edit, refusal } = collection;
  const [noun] = nouns;
  const pages = usePages("0");
  const page = useLoad(async () => {
    const length = await redis.call<number>(collection.length, name);
    // The larger the elements, the fewer make a page.
    const rows = Math.max(1, Math.min(Math.floor((4 * PAGE_BYTES * length) / storedBytes), PAGE_ROWS));
    return { length, ...(await collection.page(redis, name, pages.cursor, rows)) };
  }, [pages.cursor]);
  useRefresh(page, version);

  const add = () =>
    change!({
      title: `Add ${noun}`,
      fields: collection.fields,
      action: "Add",
      async run(...values) {
        if ((await redis.call(...collection.add(name, ...values))) === 0) throw new Error(refusal);
      },
    });
  const editRow = (row: Row) =>
    change!({
      title: `Edit ${noun}`,
      about: edit!.column > 0 && <Text value={row[0]!} />,
      fields: [{ ...edit!.field, initial: row[edit!.column] }],
      action: "Save",
      run: (value) => redis.call(...edit!.command(name, row, value)),
    });
  const remove = (row: Row) =>
    change!({
      title: `Remove this ${noun}?`,
      about: <Text value={row[0]!} />,
      action: "Remove",
      isDestructive: true,
      run: () => redis.call(...collection.remove(name, row)),
    });
  const actions = (row: Row) => (
    <>
      {edit && (
        <Button look="quiet" onClick={() => editRow(row)}>
          Edit
        </Button>
      )}
      <Button look="quiet danger" onClick={() => remove(row)}>
        Remove
      </Button>
    </>
  );
  const columns: Column<Row>[] = collection.columns.map((title, i) => ({
    title,
    cell: (row) => <Text value={row[i]!} />,
  }));
  if (change) columns.push({ title: "Actions", kind: "buttons", cell: actions });

  return (
    <>
      <div class="toolbar">
        <span>{page.data && countOf(page.data.length, ...nouns)}</span>
        {change && <Button onClick={add}>Add {noun}</Button>}
      </div>
      <Loaded from={page}>
        {({ rows }) =>
          rows.length > 0 ? (
            <Table rows={rows} identify={([first]) => first!} columns={columns} />
          ) : (
            <Empty title={`No ${nouns[1]} here`} />
          )
        }
      </Loaded>
      {(pages.number > 1 || page.data?.next) && (
        <Pager pages={pages} next={page.data?.next}>
          Page {pages.number}
        </Pager>
      )}
    </>
  );
}
