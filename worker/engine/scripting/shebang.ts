/** The first line of a script, `#!lua flags=a,b`, and of a function library, `#!lua name=x`. */

import { type Bytes, slice } from "../../../shared/bytes.ts";
import { MAX_LINE_BYTES } from "../../../shared/limits.ts";
import { isError, type ReplyError, replyOrError } from "../../../shared/reply.ts";
import { splitInline } from "../../../shared/resp-reader.ts";
import {
  badLibraryName,
  badMetadata,
  badMetadataValue,
  badShebang,
  badShebangEngine,
  missingMetadata,
  noLibraryName,
  noSuchEngine,
  repeatedLibraryName,
  unexpectedEngine,
  unexpectedFlag,
  unknownShebangOption,
} from "../errors/scripts.ts";

/** Redis's, in the order in which it lists them, and then Upstash's. */
export const SCRIPT_FLAGS = [
  "no-writes",
  "allow-oom",
  "allow-stale",
  "no-cluster",
  "allow-cross-slot-keys",
  "allow-key-locking",
] as const;

export type ScriptFlag = (typeof SCRIPT_FLAGS)[number];

export const flagNamed = (name: string): ScriptFlag | undefined => SCRIPT_FLAGS.find((flag) => flag === name);

/** Of a library or a function. */
export const isValidName = (name: string): boolean => /^\w+$/.test(name);

const MARK = "#!";

function wordsOf(source: Bytes, unended: () => ReplyError, misquoted: () => ReplyError): [Bytes, ...Bytes[]] {
  const end = source.indexOf("\n");
  if (end < 0 || end > MAX_LINE_BYTES) throw unended();
  const words = replyOrError(() => splitInline(source.slice(0, end)));
  if (isError(words)) throw misquoted();
  return words as [Bytes, ...Bytes[]];
}

/** `undefined` without a shebang. Unlike no flags, that leaves open whether the script writes. */
export function readScriptFlags(source: Bytes): ScriptFlag[] | undefined {
  if (!source.startsWith(MARK)) return undefined;
  const [engine, ...options] = wordsOf(source, badShebang, badShebangEngine);
  if (engine !== `${MARK}lua`) throw unexpectedEngine(engine);
  const flags = new Set<ScriptFlag>();
  for (const option of options) {
    if (!option.startsWith("flags=")) throw unknownShebangOption(option);
    const names = option.slice("flags=".length);
    for (const name of names === "" ? [] : names.split(",")) {
      const flag = flagNamed(name);
      if (!flag) throw unexpectedFlag(name);
      flags.add(flag);
    }
  }
  return [...flags];
}

export function readLibraryName(source: Bytes): Bytes {
  if (!source.startsWith(MARK)) throw missingMetadata();
  const [first, ...options] = wordsOf(source, badMetadata, badMetadata);
  let name: Bytes | undefined;
  for (const option of options) {
    if (!/^name=/i.test(option)) throw badMetadataValue(option);
    if (name !== undefined) throw repeatedLibraryName();
    name = slice(option, "name=".length);
  }
  if (name === undefined) throw noLibraryName();
  if (!isValidName(name)) throw badLibraryName();
  const engine = first.slice(MARK.length);
  if (engine.toLowerCase() !== "lua") throw noSuchEngine(engine);
  return name;
}
