/** The types of keys, by the names that TYPE gives. */

export const TYPE_NAMES = {
  string: "string",
  hash: "hash",
  list: "list",
  set: "set",
  zset: "sorted set",
  stream: "stream",
  "ReJSON-RL": "JSON",
  "MBbloom--": "Bloom",
} as const;

export type KeyType = keyof typeof TYPE_NAMES;

export const TypeBadge = ({ type }: { type: KeyType }) => (
  <span class="badge" data-type={type}>
    {TYPE_NAMES[type]}
  </span>
);
