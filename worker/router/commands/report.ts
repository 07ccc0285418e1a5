/** The handlers of commands that the table declares as running at the router. */

import type { Grant } from "../../../shared/access.ts";
import type { Reply } from "../../../shared/reply.ts";
import type { Args } from "../../engine/args.ts";
import type { Cluster } from "../cluster.ts";

export interface ReportContext {
  readonly cluster: Cluster;
  readonly grant: Grant | undefined;
}

export type Report = (context: ReportContext, args: Args) => Promise<Reply>;

export type Reports = Readonly<Record<string, Report>>;
