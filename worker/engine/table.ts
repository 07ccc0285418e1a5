/** The one command table. */

import { buildTable } from "./build-table.ts";
import { aclCommands } from "./commands/acl.ts";
import { bitmapCommands } from "./commands/bitmaps.ts";
import { bloomCommands } from "./commands/bloom.ts";
import { clusterCommands, replicaCommands } from "./commands/cluster.ts";
import { configCommands } from "./commands/config.ts";
import { connectionCommands } from "./commands/connection.ts";
import { dumpCommands } from "./commands/dump.ts";
import { expiryCommands } from "./commands/expiry.ts";
import { geoCommands } from "./commands/geo.ts";
import { hashCommands } from "./commands/hashes.ts";
import { hyperLogLogCommands } from "./commands/hyperloglog.ts";
import { commandContainer } from "./commands/introspection.ts";
import { jsonCommands } from "./commands/json.ts";
import { keyCommands } from "./commands/keys.ts";
import { keyspaceCommands } from "./commands/keyspace.ts";
import { lcsCommands } from "./commands/lcs.ts";
import { listCommands } from "./commands/lists.ts";
import { pubsubCommands } from "./commands/pubsub.ts";
import { scriptCommands } from "./commands/scripts.ts";
import { serverCommands } from "./commands/server.ts";
import { setCommands } from "./commands/sets.ts";
import { sortCommands } from "./commands/sort.ts";
import { sortedSetCommands } from "./commands/sorted-sets.ts";
import { streamCommands } from "./commands/streams.ts";
import { stringCommands } from "./commands/strings.ts";
import { transactionCommands } from "./commands/transactions.ts";

export const commands = buildTable([
  ["string", { ...stringCommands, ...lcsCommands }],
  ["keyspace", { ...keyCommands, ...expiryCommands, ...keyspaceCommands, ...sortCommands, ...dumpCommands }],
  ["hash", hashCommands],
  ["list", listCommands],
  ["set", setCommands],
  ["sortedset", sortedSetCommands],
  ["stream", streamCommands],
  ["bitmap", bitmapCommands],
  ["hyperloglog", hyperLogLogCommands],
  ["geo", geoCommands],
  ["json", jsonCommands],
  ["bloom", bloomCommands],
  ["pubsub", pubsubCommands],
  ["scripting", scriptCommands],
  ["transaction", transactionCommands],
  ["connection", { ...connectionCommands, ...replicaCommands, command: commandContainer }],
  ["server", { ...serverCommands, ...configCommands, ...aclCommands, ...clusterCommands }],
]);
