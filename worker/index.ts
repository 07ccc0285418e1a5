/** The Worker and its object classes. */

import { app } from "./edge/app.ts";
import { serveResp } from "./edge/tcp.ts";
import type { Env } from "./env.ts";

export { Directory } from "./directory/object.ts";
export { Hub } from "./hub/object.ts";
export { Shard } from "./shard/object.ts";

export default { fetch: app.fetch, connect: serveResp } satisfies ExportedHandler<Env>;
