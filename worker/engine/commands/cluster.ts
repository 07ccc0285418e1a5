/** What cluster and replication clients ask. However many shards it has, a database shows itself as one node. */

import { type Bytes, bytes } from "../../../shared/bytes.ts";
import { OK, verbatim } from "../../../shared/reply.ts";
import { SLOT_COUNT, slotOf } from "../../../shared/slots.ts";
import { spanOf } from "../../storage/position.ts";
import type { Argv } from "../args.ts";
import { command, type Declarations, onConnection, stateless } from "../command.ts";
import type { Database } from "../database.ts";
import { invalidSlot, invalidSlotOrCount } from "../errors/cluster.ts";
import { isVisible } from "./keyspace.ts";

export const NODE_ID = bytes("726564646f".padEnd(40, "0"));
export const NODE_EPOCH = 1;

const STATE = {
  state: "ok",
  slots_assigned: SLOT_COUNT,
  slots_ok: SLOT_COUNT,
  slots_pfail: 0,
  slots_fail: 0,
  known_nodes: 1,
  size: 1,
  current_epoch: NODE_EPOCH,
  my_epoch: NODE_EPOCH,
};

/** CLUSTER INFO */
const info = stateless({ arity: 2, flags: [], note: "Has no statistics of a cluster bus." }, () =>
  verbatim(
    Object.entries(STATE)
      .map(([name, value]) => `cluster_${name}:${value}\r\n`)
      .join(""),
  ),
);

/** CLUSTER MYID */
const myid = stateless({ arity: 2, flags: [], note: "The same for every database." }, () => NODE_ID);

/** CLUSTER KEYSLOT key */
const keyslot = stateless({ arity: 3, flags: [] }, (_, args) => slotOf(args.bytes()));

const KEYS_PER_STRETCH = 128;

/** The slot's keys that are alive, and that the caller may read. */
function* keysIn(db: Database, slot: number): Generator<Bytes> {
  const span = spanOf({ first: slot, last: slot });
  for (let { from } = span; from < span.until; ) {
    const stretch = db.draft.scan({ ...span, from, db: db.index, limit: KEYS_PER_STRETCH, pattern: undefined });
    for (const entry of stretch.entries) if (isVisible(db, entry)) yield entry.key;
    from = stretch.next;
  }
}

const isSlot = (slot: number) => Number.isInteger(slot) && slot >= 0 && slot < SLOT_COUNT;
const onSlot = {
  flags: [],
  roams: true,
  slot: (argv: Argv) => (isSlot(Number(argv[2])) ? Number(argv[2]) : 0),
} as const;

/** CLUSTER COUNTKEYSINSLOT slot */
const countkeysinslot = command(
  { ...onSlot, arity: 3, note: "Reads the slot's keys, and counts those that the caller may read." },
  (db, args) => {
    const slot = args.int();
    if (!isSlot(slot)) throw invalidSlot();
    return keysIn(db, slot).reduce((count) => count + 1, 0);
  },
);

/** CLUSTER GETKEYSINSLOT slot count */
const getkeysinslot = command(
  { ...onSlot, arity: 4, note: "Shows only the keys that the caller may read." },
  (db, args) => {
    const [slot, count] = [args.int(), args.int()];
    if (!isSlot(slot) || count < 0) throw invalidSlotOrCount();
    return db.collect(keysIn(db, slot).take(Math.min(count, Number.MAX_SAFE_INTEGER)));
  },
);

/** CLUSTER SLOTS, SHARDS and NODES name the address that the connection came in at, which only its hub knows. */
const nodeMap = onConnection({ arity: 2, flags: [], note: "One node that owns every slot. Needs a connection." });

/** ROLE */
const role = stateless({ arity: 1, flags: ["fast", "noscript", "admin", "dangerous"] }, () => [bytes("master"), 0, []]);

export const clusterCommands: Declarations = {
  cluster: {
    subcommands: {
      info,
      myid,
      keyslot,
      countkeysinslot,
      getkeysinslot,
      slots: nodeMap,
      shards: nodeMap,
      nodes: nodeMap,
    },
  },
  role,
};

/** WAIT numreplicas timeout */
const wait = stateless(
  { arity: 3, flags: [], note: "Answers 0 at once: no replica can appear, and a write is durable before its reply." },
  ({ now }, args) => {
    args.int64();
    args.timeoutInMs(now);
    return 0;
  },
);

/** READONLY, and READWRITE. They choose whether a replica serves reads, so on Redis's masters too they change nothing. */
const readMode = stateless({ arity: 1, flags: ["fast"] }, () => OK);

export const replicaCommands: Declarations = { wait, readonly: readMode, readwrite: readMode };
