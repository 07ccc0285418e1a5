/** What anybody may ask of a database's directory. */

import type { Topology } from "../../shared/topology.ts";

export interface DirectoryApi {
  topology(): Promise<Topology>;
}
