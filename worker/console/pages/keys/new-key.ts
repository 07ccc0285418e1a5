/** The question that makes a key, with its first value. */

import type { Bytes } from "../../../../shared/bytes.ts";
import type { Question } from "../../parts/ask.tsx";
import { type KeyType, TYPE_NAMES } from "../../parts/type-badge.tsx";
import type { Redis } from "../../redis.ts";
import { ITEM } from "./bloom-value.tsx";
import { COLLECTIONS, type Collection } from "./collections.ts";

const MAKERS: Readonly<Record<KeyType, Pick<Collection, "fields" | "add">>> = {
  ...COLLECTIONS,
  string: { fields: [{ label: "Value", kind: "lines" }], add: (key, value) => ["SET", key, value] },
  "ReJSON-RL": { fields: [{ label: "JSON", kind: "lines" }], add: (key, json) => ["JSON.SET", key, "$", json] },
  "MBbloom--": { fields: [ITEM], add: (key, item) => ["BF.ADD", key, item] },
};

const UNLESS_TAKEN = `if redis.call('EXISTS', KEYS[1]) == 1 then return redis.error_reply('ERR a key of that name exists already') end
return redis.pcall(unpack(ARGV))`;

export const newKey = (redis: Redis, type: KeyType, made: (key: Bytes) => void): Question => ({
  title: `New ${TYPE_NAMES[type]} key`,
  fields: [{ label: "Name", kind: "bytes" }, ...MAKERS[type].fields],
  action: "Create",
  async run(key, ...values) {
    if (key === "") throw new Error("Give the key a name.");
    await redis.call("EVAL", UNLESS_TAKEN, 1, key, ...MAKERS[type].add(key, ...values));
    made(key);
  },
});
