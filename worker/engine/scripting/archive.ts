/**
 * Where scripts and libraries are kept. Loading writes the *archive*, which is on one shard. The first run copies what
 * it needs into the catalog, which is on all of them, so that every later run reads nothing from another shard.
 */

import { type Bytes, bytes } from "../../../shared/bytes.ts";

/** The tag is of slot 0, so the archive is where commands without keys begin. */
export const archiveKey = (name: string): Bytes => bytes(`{06S}${name}`);
