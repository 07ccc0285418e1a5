/** A JSON document. A large one is walked into, until a part is small enough to show and edit. */

import { useState } from "preact/hooks";
import { bytes } from "../../../../shared/bytes.ts";
import { countOf, size } from "../../format.ts";
import { useLoad } from "../../loading.ts";
import { Button } from "../../parts/layout.tsx";
import { Pager, usePages } from "../../parts/pager.tsx";
import { Empty, Loaded } from "../../parts/states.tsx";
import { type Column, Table } from "../../parts/table.tsx";
import { Text } from "../../parts/text.tsx";
import { type JsonChild, readNode } from "./json-node.ts";
import { PAGE_ROWS, useRefresh, type ValueProps } from "./value.ts";

export function JsonValue(props: ValueProps) {
  const [steps, setSteps] = useState<string[]>([]);
  return <Place key={steps.join("")} {...props} steps={steps} go={setSteps} />;
}

function Place({
  redis,
  name,
  version,
  change,
  steps,
  go,
}: ValueProps & { steps: string[]; go: (steps: string[]) => void }) {
  const path = bytes(`$${steps.join("")}`);
  const pages = usePages(0);
  const place = useLoad(async () => ({ node: await readNode(redis, name, path, pages.cursor) }), [pages.cursor]);
  useRefresh(place, version);
  const node = place.data?.node;
  const up = () => go(steps.slice(0, -1));

  const edit = () =>
    change!({
      title: node?.text ? "Edit JSON" : "Replace JSON",
      about: <Text value={path} />,
      fields: [{ label: "JSON", kind: "lines", initial: node?.text }],
      action: node?.text ? "Save" : "Replace",
      isDestructive: !node?.text,
      async run(json) {
        if (!(await redis.call("JSON.SET", name, path, json, "XX")))
          throw new Error("Nothing is at this path any more.");
      },
    });
  const remove = () =>
    change!({
      title: "Remove this part?",
      about: <Text value={path} />,
      action: "Remove",
      isDestructive: true,
      run: () => redis.call("JSON.DEL", name, path).then(up),
    });
  const columns: Column<JsonChild>[] = [
    {
      title: "Part",
      cell: ({ step }) => (
        <Button look="quiet" onClick={() => go([...steps, step])}>
          <Text value={step} />
        </Button>
      ),
    },
    { title: "Type", cell: ({ type }) => type },
    { title: "Size", kind: "figure", cell: ({ bytes }) => size(bytes) },
  ];
  const next = pages.cursor + PAGE_ROWS;

  return (
    <>
      <div class="toolbar">
        <span>
          {node ? `${size(node.bytes)} at` : "At"} the path <Text value={path} />
        </span>
        <span class="actions">
          {steps.length > 0 && <Button onClick={up}>Up</Button>}
          {change && node && <Button onClick={edit}>{node.text ? "Edit JSON" : "Replace JSON"}</Button>}
          {change && node && steps.length > 0 && (
            <Button look="danger" onClick={remove}>
              Remove
            </Button>
          )}
        </span>
      </div>
      <Loaded from={place}>
        {() => {
          if (node?.text)
            return (
              <div class="value">
                <Text value={node.text} most={Infinity} multiline />
              </div>
            );
          if (node?.children) return <Table rows={node.children} columns={columns} />;
          return <Empty title={node ? "This string is too long to show" : "Nothing is at this path any more"} />;
        }}
      </Loaded>
      {(node?.children || pages.number > 1) && (
        <Pager pages={pages} next={next < (node?.length ?? 0) ? next : undefined}>
          {node?.length !== undefined && countOf(node.length, "part")}
        </Pager>
      )}
    </>
  );
}
