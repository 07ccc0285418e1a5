/** A page of the keys that match a filter. */

import type { Bytes } from "../../../../shared/bytes.ts";
import { countOf } from "../../format.ts";
import { useLoad } from "../../loading.ts";
import { Pager, usePages } from "../../parts/pager.tsx";
import { Empty, Loaded } from "../../parts/states.tsx";
import { Text } from "../../parts/text.tsx";
import { TypeBadge } from "../../parts/type-badge.tsx";
import type { Redis } from "../../redis.ts";
import { keyLink } from "../../route.ts";
import { type Filter, scanKeys } from "./scan.ts";
import { useRefresh } from "./value.ts";

interface ListProps {
  readonly redis: Redis;
  readonly filter: Filter;
  readonly selected: Bytes | undefined;
  readonly version: number;
}

export function KeyList({ redis, filter, selected, version }: ListProps) {
  const pages = usePages("0");
  const page = useLoad(() => scanKeys(redis, filter, pages.cursor), [pages.cursor]);
  useRefresh(page, version);

  const nothing = (isOver: boolean) => {
    if (!isOver) return <Empty title="No match so far">There are more keys to search. Next goes on.</Empty>;
    if (pages.number > 1) return <Empty title="No more keys" />;
    if (filter.text || filter.type)
      return (
        <Empty title="No key matches">
          Try a pattern such as <code>*name*</code>.
        </Empty>
      );
    return (
      <Empty title={`No keys in db${redis.db}`}>
        Make one with New key, or bring yours in with <code>reddo import</code>.
      </Empty>
    );
  };
  return (
    <>
      <div class="results">
        <Loaded from={page} waiting="Searching…">
          {({ keys, next }) =>
            keys.length === 0 ? (
              nothing(next === undefined)
            ) : (
              <ul aria-label="Keys">
                {keys.map(([key, type]) => (
                  <li key={key}>
                    <a href={keyLink(redis.db, key)} aria-current={key === selected || undefined}>
                      <Text value={key} most={200} />
                      <TypeBadge type={type} />
                    </a>
                  </li>
                ))}
              </ul>
            )
          }
        </Loaded>
      </div>
      <Pager pages={pages} next={page.data?.next}>
        Page {pages.number}
        {page.data && `, ${countOf(page.data.keys.length, "key")}`}
      </Pager>
    </>
  );
}
