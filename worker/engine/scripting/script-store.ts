/**
 * The scripts that a database knows.
 *
 * | In      | Key         | Type   | Holds                                                                         |
 * |---------|-------------|--------|-------------------------------------------------------------------------------|
 * | archive | `scripts`   | hash   | SHA1, in lower-case hexadecimal, to text, for those that SCRIPT LOAD brought  |
 * | catalog | `scripts`   | hash   | the same, for those that have run                                             |
 * | catalog | `evaluated` | string | the SHA1s that came by EVAL, the oldest first, each followed by a space       |
 */

import { type Bytes, bytes } from "../../../shared/bytes.ts";
import { MAX_EVAL_SCRIPTS } from "../../../shared/limits.ts";
import type { Database } from "../database.ts";
import { Hash } from "../types/hash.ts";
import { StringValue } from "../types/string.ts";
import { archiveKey } from "./archive.ts";
import { SHA1_LENGTH } from "./sha1.ts";

const LOADED = archiveKey("scripts");
const IN_USE = bytes("scripts");
const EVALUATED = bytes("evaluated");

const inUse = ({ catalog }: Database, sha: Bytes) => catalog.find(IN_USE, Hash)?.get(sha);
const loaded = ({ archive }: Database, sha: Bytes) => archive.find(LOADED, Hash)?.get(sha);

export function hasScript(db: Database, given: Bytes): boolean {
  const sha = bytes(given.length === SHA1_LENGTH ? given.toLowerCase() : "");
  return (inUse(db, sha) ?? loaded(db, sha)) !== undefined;
}

export function scriptToRun(db: Database, given: Bytes): Bytes | undefined {
  const sha = bytes(given.toLowerCase());
  const ready = inUse(db, sha);
  if (ready !== undefined) return ready;
  const source = loaded(db, sha);
  if (source !== undefined) db.catalog.forWrite(IN_USE, Hash).set(sha, source);
  return source;
}

/** Keeps a script until it is flushed. */
export function keepScript(db: Database, sha: Bytes, source: Bytes): void {
  if (loaded(db, sha) === undefined) db.archive.forWrite(LOADED, Hash).set(sha, source);
}

/** Keeps a script until newer ones push it out. Using it does not renew it: that would be a write on every shard. */
export function rememberScript(db: Database, sha: Bytes, source: Bytes): void {
  if (inUse(db, sha) !== undefined) return;
  const [scripts, evaluated] = [db.catalog.forWrite(IN_USE, Hash), db.catalog.forWrite(EVALUATED, StringValue)];
  const shas = [...evaluated.get().split(" ").slice(0, -1), sha];
  while (shas.length > MAX_EVAL_SCRIPTS) scripts.delete(bytes(shas.shift()!));
  scripts.set(sha, source);
  evaluated.set(bytes(`${shas.join(" ")} `));
}

export function flushScripts({ archive, catalog }: Database): void {
  archive.delete(LOADED);
  catalog.delete(IN_USE);
  catalog.delete(EVALUATED);
}
