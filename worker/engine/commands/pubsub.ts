/** Pub/sub commands. A channel has a slot as a key does, and a publish runs at that slot's shard. */

import type { Message } from "../../storage/write-set.ts";
import { command, type Declarations, gathered, onConnection } from "../command.ts";
import { allKeys, firstKey } from "../key-specs.ts";

/** PUBLISH channel message, and SPUBLISH */
const publish = (kind: Message["kind"]) =>
  command({ arity: 3, flags: ["pubsub", "fast", "may_replicate"], keys: firstKey, channels: true }, (db, args) =>
    db.publish(kind, args.bytes(), args.bytes()),
  );

const subscribe = onConnection({ arity: -2, flags: ["pubsub"] });
const unsubscribe = onConnection({ arity: -1, flags: ["pubsub"] });
const report = (arity: number) => gathered({ arity, flags: ["pubsub"] });

export const pubsubCommands: Declarations = {
  publish: publish("message"),
  spublish: publish("smessage"),
  subscribe,
  psubscribe: subscribe,
  ssubscribe: { ...subscribe, keys: allKeys, channels: true },
  unsubscribe,
  punsubscribe: unsubscribe,
  sunsubscribe: { ...unsubscribe, keys: allKeys, channels: true },
  pubsub: {
    subcommands: {
      channels: report(-2),
      shardchannels: report(-2),
      numsub: report(-2),
      shardnumsub: report(-2),
      numpat: report(2),
    },
  },
};
