/** What CONFIG can read and change. Changed settings are one record of the catalog, so every shard has them. */

import { type Bytes, bytes } from "../../shared/bytes.ts";
import { DB_COUNT, MAX_VALUE_BYTES } from "../../shared/limits.ts";
import { CATALOG, type KeyRecord } from "../storage/record.ts";
import { DECAY_MINUTES, LOG_FACTOR } from "../storage/usage.ts";
import type { View } from "../storage/view.ts";
import { badSetting } from "./errors/server.ts";
import { normalizeEventFlags } from "./events.ts";
import { INT64_MAX, parseInt64 } from "./numbers.ts";

interface Definition<T> {
  readonly initial: T;
  /** What it can be set to, for docs/commands.md. */
  readonly takes: string;
  /** Throws if `text` is not a value that the setting can take. */
  parse(text: Bytes, name: string): T;
}

const integer = (initial: number, min = 0, max: number | bigint = INT64_MAX): Definition<number> => ({
  initial,
  takes: max === INT64_MAX ? `An integer from ${min}` : `An integer from ${min} to ${max}`,
  parse(text, name) {
    const value = parseInt64(text);
    if (value === undefined) throw badSetting(name, "argument couldn't be parsed into an integer");
    if (value < min || value > max) throw badSetting(name, `argument must be between ${min} and ${max} inclusive`);
    return Math.min(Number(value), Number.MAX_SAFE_INTEGER);
  },
});

const UNITS: Readonly<Record<string, number>> = { b: 1, k: 1e3, kb: 2 ** 10, m: 1e6, mb: 2 ** 20, g: 1e9, gb: 2 ** 30 };

const size = (initial: number): Definition<number> => ({
  initial,
  takes: "Bytes, or a size such as `8kb`",
  parse(text, name) {
    const [, digits, unit] = /^(\d{1,19})([kmg]?b?)$/.exec(text.toLowerCase()) ?? [];
    if (digits === undefined) throw badSetting(name, "argument must be a memory value");
    return Math.min(Number(digits) * UNITS[unit || "b"]!, Number.MAX_SAFE_INTEGER);
  },
});

/** A fact about Reddo that clients ask for. Setting it to anything else is refused. */
const fixed = (initial: string | number): Definition<string> => ({
  initial: String(initial),
  takes: "Nothing else",
  parse(text, name) {
    if (text.toLowerCase() !== String(initial)) throw badSetting(name, "can't set immutable config");
    return String(initial);
  },
});

const eventFlags: Definition<string> = {
  initial: "",
  takes: "Any of the letters `Ag$lshzxeKEtmdn`",
  parse(text, name) {
    const flags = normalizeEventFlags(text);
    if (flags === undefined) throw badSetting(name, "Invalid event class character. Use 'Ag$lshzxeKEtmdn'.");
    return flags;
  },
};

const POLICIES = [
  ...["volatile-lru", "volatile-lfu", "volatile-random", "volatile-ttl"],
  ...["allkeys-lru", "allkeys-lfu", "allkeys-random", "noeviction"],
];

const policy: Definition<string> = {
  initial: "noeviction",
  takes: POLICIES.map((name) => `\`${name}\``).join(", "),
  parse(text, name) {
    if (POLICIES.includes(text.toLowerCase())) return text.toLowerCase();
    throw badSetting(name, `argument(s) must be one of the following: ${POLICIES.join(", ")}`);
  },
};

export const DEFINITIONS = {
  "hash-max-listpack-entries": integer(512),
  "hash-max-listpack-value": size(64),
  "list-max-listpack-size": integer(-2, -(2 ** 31), 2 ** 31 - 1),
  "set-max-intset-entries": integer(512),
  "set-max-listpack-entries": integer(128),
  "set-max-listpack-value": size(64),
  "zset-max-listpack-entries": integer(128),
  "zset-max-listpack-value": size(64),
  "hll-sparse-max-bytes": size(3000),
  "stream-node-max-entries": integer(100),
  "notify-keyspace-events": eventFlags,
  "slowlog-log-slower-than": integer(10_000, -1),
  "slowlog-log-more-work-than": integer(2000, -1),
  "slowlog-max-len": integer(128, 0, 128),
  databases: fixed(DB_COUNT),
  "proto-max-bulk-len": fixed(MAX_VALUE_BYTES),
  "list-compress-depth": fixed(0),
  maxmemory: size(0),
  "maxmemory-policy": policy,
  "maxmemory-samples": integer(5, 1, 64),
  "lfu-log-factor": fixed(LOG_FACTOR),
  "lfu-decay-time": fixed(DECAY_MINUTES),
  appendonly: fixed("no"),
  save: fixed(""),
  timeout: fixed(0),
};

export type SettingName = keyof typeof DEFINITIONS;
export type Settings = { readonly [Name in SettingName]: (typeof DEFINITIONS)[Name]["initial"] };

const NAMES = Object.keys(DEFINITIONS) as SettingName[];

/** Every name that CONFIG knows, the older `ziplist` spellings included. */
export const SETTING_NAMES: ReadonlyMap<string, SettingName> = new Map(
  NAMES.flatMap((name) =>
    [name, name.replace(/^(hash|list|zset)-max-listpack/, "$1-max-ziplist")].map((spelling) => [spelling, name]),
  ),
);

const INITIAL = Object.fromEntries(NAMES.map((name) => [name, DEFINITIONS[name].initial])) as Settings;

/** A string in the catalog: the JSON of the settings that differ from their initial values. */
export const SETTINGS_KEY = bytes("settings");

export const encodeSettings = (settings: Settings): Bytes =>
  bytes(JSON.stringify(settings, (name, value) => (value === INITIAL[name as SettingName] ? undefined : value)));

const decoded = new WeakMap<KeyRecord, Settings>();

export function readSettings(view: View): Settings {
  const record = view.record(CATALOG, SETTINGS_KEY);
  if (!record) return INITIAL;
  let settings = decoded.get(record);
  if (!settings) {
    settings = { ...INITIAL, ...JSON.parse(record.items[0]!) } as Settings;
    decoded.set(record, settings);
  }
  return settings;
}
