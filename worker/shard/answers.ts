/** Reads what a coordinator needs from this shard. The caller holds the locks. */

import { MAX_CROSS_SHARD_BYTES, MiB } from "../../shared/limits.ts";
import { type KeyRecord, type Page, recordCallBytes } from "../storage/record.ts";
import type { Stretch, View } from "../storage/view.ts";
import type { Parts } from "./parts.ts";
import type { Answer, Fetched, Need } from "./protocol.ts";

/** Past this, an answer holds only what was needed, and nothing fetched ahead. */
const AHEAD_BYTES = 2 * MiB;
/** What a key or an entry takes in a message and in memory, beside its bytes. */
const ENTRY_BYTES = 32;

export async function answerNeeds(parts: Parts, needs: readonly Need[]): Promise<Fetched> {
  const answers: Answer[] = [];
  const size = { bytes: 0 };
  for (const need of needs) {
    const answer =
      need.kind === "receivers"
        ? await parts.audience.receivers(need.of, need.channel)
        : read(parts.store.view, need, size);
    if (size.bytes > MAX_CROSS_SHARD_BYTES) break;
    if (need.kind === "record" && answer)
      parts.usage.touch(need.db, need.key, answer as KeyRecord, parts.host.clock.now());
    answers.push(answer);
  }
  return { now: parts.host.clock.now(), fullness: parts.capacity.fullness, answers, bytes: size.bytes };
}

function read(view: View, need: Exclude<Need, { kind: "receivers" }>, size: { bytes: number }): Answer {
  switch (need.kind) {
    case "count":
      return view.count(need.db);
    case "record": {
      const record = view.record(need.db, need.key);
      size.bytes += record ? recordCallBytes(record) : 0;
      return record ?? null;
    }
    case "pages": {
      const pages: Page[] = [];
      for (const number of need.numbers) {
        if (pages.length > 0 && size.bytes > AHEAD_BYTES) break;
        pages.push(view.page({ ...need, number, siblings: need.numbers }));
        size.bytes += pages.at(-1)!.bytes;
      }
      return pages;
    }
    case "scan": {
      const stretches: Stretch[] = [];
      for (let { from } = need.request; from < need.request.until && stretches.length <= need.ahead; ) {
        if (stretches.length > 0 && size.bytes > AHEAD_BYTES) break;
        const stretch = view.scan({ ...need.request, from });
        for (const { key } of stretch.entries) size.bytes += key.length + ENTRY_BYTES;
        stretches.push(stretch);
        from = stretch.next;
      }
      return stretches;
    }
  }
}
