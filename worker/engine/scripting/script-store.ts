/**
 * The scripts that a database knows, in its catalog.
 *
 * | Key         | Type   | Holds                                                                        |
 * |-------------|--------|------------------------------------------------------------------------------|
 * | `scripts`   | hash   | SHA1, in lower-case hexadecimal, to text                                     |
 * | `evaluated` | string | the SHA1s that came by EVAL alone, the oldest first, each followed by a space |
 */

import { type Bytes, bytes, EMPTY } from "../../../shared/bytes.ts";
import { MAX_EVAL_SCRIPTS } from "../../../shared/limits.ts";
import type { Database } from "../database.ts";
import { Hash } from "../types/hash.ts";
import { StringValue } from "../types/string.ts";
import { SHA1_LENGTH } from "./sha1.ts";

const SCRIPTS = bytes("scripts");
const EVALUATED = bytes("evaluated");

export const findScript = ({ catalog }: Database, sha: Bytes): Bytes | undefined =>
  sha.length === SHA1_LENGTH ? catalog.find(SCRIPTS, Hash)?.get(bytes(sha.toLowerCase())) : undefined;

/** Keeps a script until it is flushed. */
export function keepScript(db: Database, sha: Bytes, source: Bytes): void {
  if (findScript(db, sha) === undefined) db.catalog.forWrite(SCRIPTS, Hash).set(sha, source);
  const evaluated = db.catalog.find(EVALUATED, StringValue);
  if (evaluated?.get().includes(sha)) evaluated.set(bytes(evaluated.get().replace(`${sha} `, EMPTY)));
}

/** Keeps a script until newer ones push it out. Using it does not renew it: that would be a write on every shard. */
export function rememberScript(db: Database, sha: Bytes, source: Bytes): void {
  if (findScript(db, sha) !== undefined) return;
  const [scripts, evaluated] = [db.catalog.forWrite(SCRIPTS, Hash), db.catalog.forWrite(EVALUATED, StringValue)];
  const shas = [...evaluated.get().split(" ").slice(0, -1), sha];
  while (shas.length > MAX_EVAL_SCRIPTS) scripts.delete(bytes(shas.shift()!));
  scripts.set(sha, source);
  evaluated.set(bytes(`${shas.join(" ")} `));
}

export function flushScripts({ catalog }: Database): void {
  catalog.delete(SCRIPTS);
  catalog.delete(EVALUATED);
}
