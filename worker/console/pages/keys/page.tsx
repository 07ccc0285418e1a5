/** The key browser: a list of keys beside the one that is open. */

import { useState } from "preact/hooks";
import { type Bytes, bytes, EMPTY, fromText } from "../../../../shared/bytes.ts";
import { DB_COUNT } from "../../../../shared/limits.ts";
import { useLoad } from "../../loading.ts";
import { useAsk } from "../../parts/ask.tsx";
import { Page } from "../../parts/layout.tsx";
import { Empty, Loaded } from "../../parts/states.tsx";
import { type KeyType, TYPE_NAMES } from "../../parts/type-badge.tsx";
import { type Redis, useRedis } from "../../redis.ts";
import { keyLink, useRoute } from "../../route.ts";
import { useSession } from "../../session.ts";
import { Detail } from "./detail.tsx";
import { KeyList } from "./list.tsx";
import { newKey } from "./new-key.ts";
import type { Filter } from "./scan.ts";

export function Keys() {
  const { query } = useRoute();
  const [db, key] = [Number(query.get("db")) || 0, query.get("key")];
  return <Browser key={db} db={db} selected={key === null ? undefined : bytes(key)} />;
}

function Browser({ db, selected }: { db: number; selected: Bytes | undefined }) {
  const ask = useAsk();
  const canWrite = useSession().role !== "read-only";
  const redis = useRedis();
  // Nothing is shown or changed until this has worked, or it would be in the wrong database.
  const selection = useLoad(async () => db === 0 || redis.call("SELECT", db), []);
  const [version, setVersion] = useState(0);
  const moved = (to?: Bytes) => {
    setVersion((before) => before + 1);
    location.hash = keyLink(db, to);
  };

  const actions = (
    <>
      <select
        aria-label="Numbered database"
        value={db}
        onChange={({ currentTarget }) => location.assign(keyLink(Number(currentTarget.value)))}
      >
        {Array.from({ length: DB_COUNT }, (_, i) => (
          <option value={i}>db{i}</option>
        ))}
      </select>
      {canWrite && selection.data !== undefined && (
        <details class="menu">
          <summary>New key</summary>
          <div>
            {Object.entries(TYPE_NAMES).map(([type, name]) => (
              <button
                type="button"
                onClick={({ currentTarget }) => {
                  currentTarget.closest("details")!.open = false;
                  ask(newKey(redis, type as KeyType, moved));
                }}
              >
                {name}
              </button>
            ))}
          </div>
        </details>
      )}
    </>
  );
  return (
    <Page title="Keys" about="Browse and edit keys of every type." actions={actions}>
      <Loaded from={selection}>
        {() => (
          <div class={selected === undefined ? "browser" : "browser open"}>
            <Finder redis={redis} selected={selected} version={version} />
            {selected === undefined ? (
              <div class="card detail">
                <Empty title="No key is open">Choose one to see its value.</Empty>
              </div>
            ) : (
              <Detail key={selected} redis={redis} name={selected} moved={moved} />
            )}
          </div>
        )}
      </Loaded>
    </Page>
  );
}

function Finder({ redis, selected, version }: { redis: Redis; selected: Bytes | undefined; version: number }) {
  const canScan = useSession().role !== "read-only";
  const [search, setSearch] = useState<{ filter: Filter; number: number }>({
    filter: { text: EMPTY, type: "" },
    number: 0,
  });
  const submit = (event: Event & { currentTarget: HTMLFormElement }) => {
    event.preventDefault();
    const form = new FormData(event.currentTarget);
    const text = fromText(String(form.get("text")));
    if (canScan) setSearch({ filter: { text, type: form.get("type") as Filter["type"] }, number: search.number + 1 });
    else location.hash = keyLink(redis.db, text);
  };
  return (
    <section class="card finder" aria-label="Find keys">
      <form class="inline" onSubmit={submit}>
        <input
          type="search"
          name="text"
          class="data"
          aria-label="Name or pattern"
          placeholder={canScan ? "Prefix or *glob*" : "Exact name"}
          autocomplete="off"
          autocapitalize="off"
        />
        {canScan && (
          <select name="type" aria-label="Type" onChange={({ currentTarget }) => currentTarget.form!.requestSubmit()}>
            <option value="">any type</option>
            {Object.entries(TYPE_NAMES).map(([type, name]) => (
              <option value={type}>{name}</option>
            ))}
          </select>
        )}
        <button type="submit">Find</button>
      </form>
      {canScan ? (
        <KeyList key={search.number} redis={redis} filter={search.filter} selected={selected} version={version} />
      ) : (
        <Empty title="A read-only token cannot list keys">It can open any key by its exact name.</Empty>
      )}
    </section>
  );
}
