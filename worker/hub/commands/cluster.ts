/** CLUSTER SLOTS, SHARDS and NODES: one node with every slot, at the address that this connection came in at. */

import { bytes } from "../../../shared/bytes.ts";
import { fields, verbatim } from "../../../shared/reply.ts";
import { SLOT_COUNT } from "../../../shared/slots.ts";
import { NODE_EPOCH, NODE_ID } from "../../engine/commands/cluster.ts";
import type { ConnectionHandlers } from "./handler.ts";

const LAST_SLOT = SLOT_COUNT - 1;

export const clusterHandlers: ConnectionHandlers = {
  "cluster|slots": ({ state: { endpoint } }) => [
    [0, LAST_SLOT, [bytes(endpoint.host), endpoint.port, NODE_ID, fields({})]],
  ],

  "cluster|shards"({ state: { endpoint } }) {
    const node = fields({
      id: NODE_ID,
      port: endpoint.port,
      ip: bytes(endpoint.host),
      endpoint: bytes(endpoint.host),
      role: bytes("master"),
      "replication-offset": 0,
      health: bytes("online"),
    });
    return [fields({ slots: [0, LAST_SLOT], nodes: [node] })];
  },

  /** The cluster bus's port is 0, since there is none. */
  "cluster|nodes": ({ state: { endpoint } }) =>
    verbatim(
      `${NODE_ID} ${endpoint.host}:${endpoint.port}@0 myself,master - 0 0 ${NODE_EPOCH} connected 0-${LAST_SLOT}\n`,
    ),
};
