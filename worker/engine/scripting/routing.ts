/**
 * Which scripts may run beside their neighbours in a pipeline. The router asks where there is no catalog, so for
 * EVALSHA the answer is what this isolate has learnt from texts it has seen. A SHA1 names its text, so that is never
 * stale; and a script that is not known merely runs alone.
 */

import type { Bytes } from "../../../shared/bytes.ts";
import { replyOrError } from "../../../shared/reply.ts";
import type { Argv } from "../args.ts";
import { BoundedMap } from "./bounded-map.ts";
import { sha1 } from "./sha1.ts";
import { readScriptFlags } from "./shebang.ts";

const KNOWN_SCRIPTS = 4096;

const sociable = new BoundedMap<Bytes, true>(KNOWN_SCRIPTS);

/**
 * Whether a script is sociable, which is remembered for EVALSHA. It must be confined to its keys, and show no sign of
 * publishing, since a message has to follow all the writes before it.
 */
export function classify(source: Bytes): boolean {
  const isConfined = replyOrError(() => readScriptFlags(source)?.includes("allow-key-locking")) === true;
  const isSociable = isConfined && !/publish/i.test(source);
  if (isSociable) sociable.set(sha1(source), true);
  return isSociable;
}

export const evalRoams = (argv: Argv): boolean => !classify(argv[1]!);

export const evalshaRoams = (argv: Argv): boolean => !sociable.get(argv[1]!);

export function loadRoams(argv: Argv): boolean {
  classify(argv[2]!);
  return true;
}
