/** The numbers of Redis's RDB format. */

/** Each version, by what it brought. */
export const VERSIONS = {
  dump: 6,
  binaryScores: 8,
  modules: 8,
  streams: 9,
  /** Redis 7.0. */
  functions: 10,
  streamCounters: 10,
  activeTimes: 11,
  /** Redis 7.4, and the newest that is read. */
  fieldExpiry: 12,
  /** Valkey 9. Earlier Valkeys write version 11. */
  valkey: 80,
} as const;

export const isReadable = (version: number): boolean => version <= VERSIONS.fieldExpiry || version === VERSIONS.valkey;

/** The byte that says how a value is encoded. */
export const TYPES = {
  string: 0,
  list: 1,
  set: 2,
  textScoreZset: 3,
  hash: 4,
  zset: 5,
  module: 7,
  zipmapHash: 9,
  ziplistList: 10,
  intset: 11,
  ziplistZset: 12,
  ziplistHash: 13,
  ziplistQuicklist: 14,
  stream: 15,
  listpackHash: 16,
  listpackZset: 17,
  quicklist: 18,
  countedStream: 19,
  listpackSet: 20,
  activeStream: 21,
  /** Valkey gives this number to an encoding of its own. */
  prereleaseExpiringHash: 22,
  prereleaseExpiringListpack: 23,
  expiringHash: 24,
  expiringListpack: 25,
} as const;

/** What a file may have in place of a type. */
export const OPCODES = {
  slotInfo: 0xf4,
  function: 0xf5,
  prereleaseFunction: 0xf6,
  moduleData: 0xf7,
  idleTime: 0xf8,
  frequency: 0xf9,
  attribute: 0xfa,
  sizes: 0xfb,
  expiryMilliseconds: 0xfc,
  expirySeconds: 0xfd,
  select: 0xfe,
  end: 0xff,
} as const;
