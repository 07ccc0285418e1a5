/** Keyspace events, and the class by which `notify-keyspace-events` selects each. */

const CLASSES = {
  g: ["del", "rename_from", "rename_to", "move_from", "move_to", "copy_to", "restore", "expire", "persist"],
  $: ["set", "setrange", "incrby", "incrbyfloat", "append", "setbit", "pfadd"],
  l: ["lpush", "rpush", "lpop", "rpop", "linsert", "lset", "lrem", "ltrim", "sortstore"],
  s: ["sadd", "srem", "spop", "sinterstore", "sunionstore", "sdiffstore"],
  h: ["hset", "hincrby", "hincrbyfloat", "hdel", "hexpire", "hpersist", "hexpired"],
  z: [
    ...["zadd", "zincr", "zrem", "zpopmin", "zpopmax", "zremrangebyscore", "zremrangebyrank", "zremrangebylex"],
    ...["zinterstore", "zunionstore", "zdiffstore", "zrangestore", "georadiusstore", "geosearchstore"],
  ],
  x: ["expired"],
  e: ["evicted"],
  t: [
    ...["xadd", "xtrim", "xdel", "xsetid"],
    ...["xgroup-create", "xgroup-setid", "xgroup-destroy", "xgroup-createconsumer", "xgroup-delconsumer"],
  ],
  d: [
    ...["json.set", "json.mset", "json.merge", "json.del", "json.clear", "json.toggle", "json.strappend"],
    ...["json.numincrby", "json.nummultby", "json.arrappend", "json.arrinsert", "json.arrpop", "json.arrtrim"],
  ],
  n: ["new"],
  m: ["keymiss"],
} as const;

export type KeyEvent = (typeof CLASSES)[keyof typeof CLASSES][number];

const CLASS_OF = new Map(Object.entries(CLASSES).flatMap(([letter, events]) => events.map((event) => [event, letter])));

/** What `A` stands for, in the order in which CONFIG GET prints classes. */
const ALL = "g$lshzxetd";

/** The flags as CONFIG GET prints them, or `undefined` if one is unknown. */
export function normalizeEventFlags(flags: string): string | undefined {
  if (/[^Ag$lshzxetdnKEm]/.test(flags)) return undefined;
  const chosen = (letters: string) =>
    [...letters].filter((letter) => flags.replace("A", ALL).includes(letter)).join("");
  return (chosen(ALL) === ALL ? "A" : chosen(ALL)) + chosen("nKEm");
}

export function isSelected(event: KeyEvent, flags: string): boolean {
  const letter = CLASS_OF.get(event)!;
  return flags.includes(letter) || (flags.includes("A") && ALL.includes(letter));
}
