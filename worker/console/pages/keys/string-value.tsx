/** A string. A long one is shown, and overwritten, a part at a time. */

import type { Bytes } from "../../../../shared/bytes.ts";
import { count, countOf } from "../../format.ts";
import { useLoad } from "../../loading.ts";
import { Button } from "../../parts/layout.tsx";
import { Pager, usePages } from "../../parts/pager.tsx";
import { Loaded } from "../../parts/states.tsx";
import { Text } from "../../parts/text.tsx";
import { PAGE_BYTES, useRefresh, type ValueProps } from "./value.ts";

export function StringValue({ redis, name, version, change }: ValueProps) {
  const pages = usePages(0);
  const [start, end] = [pages.cursor, pages.cursor + PAGE_BYTES];
  const page = useLoad(
    () => Promise.all([redis.call<number>("STRLEN", name), redis.call<Bytes>("GETRANGE", name, start, end - 1)]),
    [start],
  );
  useRefresh(page, version);
  const [length = 0, part] = page.data ?? [];
  const isWhole = length === part?.length;

  const edit = () =>
    change!({
      title: isWhole ? "Edit value" : "Edit this part",
      about: !isWhole && "It is overwritten in place, so it must keep its length.",
      fields: [{ label: "Value", kind: "lines", initial: part }],
      action: "Save",
      async run(value) {
        if (!isWhole && value.length !== part!.length)
          throw new Error(`This is ${countOf(value.length, "byte")}, and the part is ${count(part!.length)}.`);
        if (!isWhole) await redis.call("SETRANGE", name, start, value);
        else if (!(await redis.call("SET", name, value, "XX", "KEEPTTL"))) throw new Error("The key no longer exists.");
      },
    });
  return (
    <>
      <div class="toolbar">
        <span>{page.data && countOf(length, "byte")}</span>
        {change && (
          <Button disabled={!page.data} onClick={edit}>
            Edit value
          </Button>
        )}
      </div>
      <Loaded from={page}>
        {() => (
          <div class="value">
            <Text value={part!} most={PAGE_BYTES} multiline />
          </div>
        )}
      </Loaded>
      {!isWhole && (
        <Pager pages={pages} next={end < length ? end : undefined}>
          {part && `Bytes ${count(start)} to ${count(start + part.length - 1)}`}
        </Pager>
      )}
    </>
  );
}
