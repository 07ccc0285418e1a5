/** One key: what all types have in common, above its value. */

import { type Bytes, bytes } from "../../../../shared/bytes.ts";
import { duration, size } from "../../format.ts";
import { useLoad } from "../../loading.ts";
import { type Question, useAsk } from "../../parts/ask.tsx";
import { Button, Facts } from "../../parts/layout.tsx";
import { Empty, Loaded } from "../../parts/states.tsx";
import { Text } from "../../parts/text.tsx";
import { type KeyType, TypeBadge } from "../../parts/type-badge.tsx";
import type { Redis } from "../../redis.ts";
import { keyLink } from "../../route.ts";
import { useSession } from "../../session.ts";
import { BloomValue } from "./bloom-value.tsx";
import { CollectionValue } from "./collection-value.tsx";
import { COLLECTIONS } from "./collections.ts";
import { JsonValue } from "./json-value.tsx";
import { StringValue } from "./string-value.tsx";
import type { ValueProps } from "./value.ts";

function Value({ type, ...props }: ValueProps & { type: KeyType }) {
  if (type === "string") return <StringValue {...props} />;
  if (type === "ReJSON-RL") return <JsonValue {...props} />;
  if (type === "MBbloom--") return <BloomValue {...props} />;
  return <CollectionValue collection={COLLECTIONS[type]} {...props} />;
}

/** `moved` is called when the key has been renamed or deleted. */
export function Detail({ redis, name, moved }: { redis: Redis; name: Bytes; moved: (to?: Bytes) => void }) {
  const ask = useAsk();
  const canWrite = useSession().role !== "read-only";
  const key = useLoad(
    () =>
      Promise.all([
        redis.call<KeyType | "none">("TYPE", name),
        redis.call<number | bigint>("PTTL", name).then(Number),
        redis.call<number>("MEMORY", "USAGE", name),
      ]),
    [],
  );
  const change = (question: Question) =>
    ask({ ...question, run: (...values) => question.run(...values).then(key.reload) });

  const expire = (ttl: number) =>
    change({
      title: "Time to live",
      about: "The key is deleted when it runs out.",
      fields: [
        {
          label: "Seconds",
          kind: "number",
          placeholder: "Never expires",
          initial: bytes(ttl < 0 ? "" : String(Math.ceil(ttl / 1000))),
        },
      ],
      action: "Save",
      async run(seconds) {
        if (!/^([1-9]\d*)?$/.test(seconds))
          throw new Error("Give a whole number from 1, or nothing to keep the key for good.");
        await (seconds ? redis.call("EXPIRE", name, seconds) : redis.call("PERSIST", name));
      },
    });
  const rename = () =>
    ask({
      title: "Rename key",
      fields: [{ label: "Name", kind: "bytes", initial: name }],
      action: "Rename",
      async run(to) {
        if (to !== name && !(await redis.call("RENAMENX", name, to)))
          throw new Error("A key of that name exists already.");
        moved(to);
      },
    });
  const remove = () =>
    ask({
      title: "Delete this key?",
      about: <Text value={name} />,
      action: "Delete",
      isDestructive: true,
      run: () => redis.call("UNLINK", name).then(() => moved()),
    });

  return (
    <section class="card detail" aria-label="Key">
      <a class="back" href={keyLink(redis.db)}>
        ← All keys
      </a>
      <header class="heading">
        <h2>
          <Text value={name} most={1000} />
        </h2>
        <div class="actions">
          <Button onClick={key.reload}>Refresh</Button>
          {canWrite && key.data && key.data[0] !== "none" && (
            <>
              <Button onClick={() => expire(key.data![1])}>Set TTL</Button>
              <Button onClick={rename}>Rename</Button>
              <Button look="danger" onClick={remove}>
                Delete
              </Button>
            </>
          )}
        </div>
      </header>
      <Loaded from={key}>
        {([type, ttl, storedBytes]) =>
          type === "none" ? (
            <Empty title="There is no such key">It may have expired, or been deleted.</Empty>
          ) : (
            <>
              <Facts
                facts={{
                  Type: <TypeBadge type={type} />,
                  Size: size(storedBytes),
                  Expires: ttl < 0 ? "never" : `in ${duration(ttl)}`,
                }}
              />
              <Value
                key={type}
                type={type}
                redis={redis}
                name={name}
                storedBytes={storedBytes}
                version={key.data}
                change={canWrite ? change : undefined}
              />
            </>
          )
        }
      </Loaded>
    </section>
  );
}
