/** A Bloom filter, which cannot list its items: it can only be asked about one, or given one. */

import { useState } from "preact/hooks";
import type { Bytes } from "../../../../shared/bytes.ts";
import { count } from "../../format.ts";
import { useLoad } from "../../loading.ts";
import { type Field, useAsk } from "../../parts/ask.tsx";
import { Button, Facts } from "../../parts/layout.tsx";
import { Loaded } from "../../parts/states.tsx";
import { Text } from "../../parts/text.tsx";
import { useRefresh, type ValueProps } from "./value.ts";

export const ITEM: Field = { label: "Item", kind: "bytes" };

export function BloomValue({ redis, name, version, change }: ValueProps) {
  const ask = useAsk();
  const [answer, setAnswer] = useState<{ item: Bytes; found: number }>();
  const info = useLoad(async () => {
    const flat = await redis.call<(Bytes | number | null)[]>("BF.INFO", name);
    const shown = (figure: unknown) => (typeof figure === "number" ? count(figure) : "none");
    return Object.fromEntries(flat.flatMap((fact, i) => (i % 2 ? [] : [[fact, shown(flat[i + 1])]])));
  }, []);
  useRefresh(info, version);

  const check = () =>
    ask({
      title: "Check item",
      fields: [ITEM],
      action: "Check",
      run: async (item) => setAnswer({ item, found: await redis.call("BF.EXISTS", name, item) }),
    });
  const add = () =>
    change!({
      title: "Add item",
      about: "It can never be taken out again.",
      fields: [ITEM],
      action: "Add",
      run: (item) => redis.call("BF.ADD", name, item).then(() => setAnswer(undefined)),
    });
  return (
    <>
      <div class="toolbar">
        <span role="status">
          {answer ? (
            <>
              <Text value={answer.item} /> {answer.found ? "has probably been added." : "has never been added."}
            </>
          ) : (
            "A filter cannot list its items."
          )}
        </span>
        <span class="actions">
          <Button onClick={check}>Check item</Button>
          {change && <Button onClick={add}>Add item</Button>}
        </span>
      </div>
      <Loaded from={info}>{(facts) => <Facts facts={facts} />}</Loaded>
    </>
  );
}
