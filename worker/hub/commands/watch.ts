/** WATCH and UNWATCH. */

import { bytes } from "../../../shared/bytes.ts";
import { MAX_BATCH_COMMANDS } from "../../../shared/limits.ts";
import { isArray, OK } from "../../../shared/reply.ts";
import { tooManyWatches } from "../../engine/errors/server.ts";
import { runPipeline } from "../../router/pipeline.ts";
import type { ConnectionHandlers } from "./handler.ts";

const WATCH = bytes("WATCH");

export const watchHandlers: ConnectionHandlers = {
  /** Key by key, so that watching takes no lock. A key that is watched again keeps its first version. */
  async watch({ state, host, origin }, args) {
    const { db } = state;
    const watched = new Set(state.watches.filter((watch) => watch.db === db).map(({ key }) => key));
    const keys = [...new Set(args.rest())].filter((key) => !watched.has(key));
    if (state.watches.length + keys.length > MAX_BATCH_COMMANDS) throw tooManyWatches();
    const replies = await runPipeline(
      host.cluster,
      origin,
      keys.map((key) => ({ db, argv: [WATCH, key] })),
    );
    const failure = replies.find((reply) => !isArray(reply!));
    if (failure) return failure;
    state.watches = state.watches.concat(keys.map((key, i) => ({ db, key, version: (replies[i] as [number])[0] })));
    return OK;
  },

  unwatch({ state }) {
    state.watches = [];
    return OK;
  },
};
