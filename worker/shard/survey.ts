/** Goes through a slice of a shard's keys, for the largest of them and for what each prefix takes. */

import { type Bytes, bytes } from "../../shared/bytes.ts";
import { DB_COUNT } from "../../shared/limits.ts";
import { typeNameOf } from "../engine/types/value.ts";
import type { Disk } from "../storage/disk.ts";
import { END_POSITION } from "../storage/position.ts";
import type { BigKey, PrefixUse, Survey } from "./protocol.ts";

const KEYS_PER_CALL = 20_000;
const BIG_KEYS_SHOWN = 20;
const PREFIXES_SENT = 200;

/** Up to the first separator, or else the first digit. */
const prefixOf = (key: Bytes) => bytes(/^[^:/|]{0,63}[:/|]|^\D{0,64}/.exec(key)![0]);

/** The cursor counts through the databases, and within each by position. */
export function survey(disk: Disk, cursor: number): Survey {
  let biggest: BigKey[] = [];
  const prefixes = new Map<Bytes, PrefixUse>();
  let [next, examined] = [cursor, 0];
  while (next < DB_COUNT * END_POSITION && examined < KEYS_PER_CALL) {
    const [db, from] = [Math.floor(next / END_POSITION), next % END_POSITION];
    const span = disk.spans.find(({ until }) => until > from);
    const stretch =
      span &&
      disk.records.scan({ db, from: Math.max(from, span.from), until: span.until, limit: 2000, pattern: undefined });
    const entries = stretch?.entries ?? [];
    for (const { key, weight } of entries) {
      const prefix = prefixOf(key);
      const use = prefixes.get(prefix);
      prefixes.set(prefix, { prefix, keys: (use?.keys ?? 0) + 1, bytes: (use?.bytes ?? 0) + weight });
    }
    const candidates = entries.filter(({ weight }) => weight > (biggest[BIG_KEYS_SHOWN - 1]?.bytes ?? 0));
    biggest = largest(
      biggest.concat(candidates.map(({ key, type, weight }) => ({ db, key, type: typeNameOf(type), bytes: weight }))),
      BIG_KEYS_SHOWN,
    );
    examined += entries.length;
    next = db * END_POSITION + (stretch?.next ?? END_POSITION);
  }
  return {
    biggest,
    prefixes: largest([...prefixes.values()], PREFIXES_SENT),
    examined,
    next: next < DB_COUNT * END_POSITION ? next : undefined,
  };
}

const largest = <T extends { readonly bytes: number }>(items: T[], count: number) =>
  items.sort((a, b) => b.bytes - a.bytes).slice(0, count);
