/** FCALL and FUNCTION. */

import { type Bytes, bytes } from "../../../shared/bytes.ts";
import { matchesGlob } from "../../../shared/glob.ts";
import { MAX_SCRIPT_STEPS } from "../../../shared/limits.ts";
import { RdbError, RdbReader, RdbWriter } from "../../../shared/rdb/encoding.ts";
import { OPCODES, VERSIONS } from "../../../shared/rdb/format.ts";
import { openPayload, sealPayload } from "../../../shared/rdb/payload.ts";
import { fields, OK, type Reply, set, status } from "../../../shared/reply.ts";
import type { Args } from "../args.ts";
import { command, type Declarations, type Flag, stateless } from "../command.ts";
import {
  badFunctionFlush,
  badFunctionSyntax,
  badKeyCount,
  badPayload,
  badRestorePolicy,
  damagedLibraryPayload,
  libraryExists,
  noLibraryPattern,
  noSuchFunction,
  noSuchLibrary,
  notBusy,
  notFunctionPayload,
  prereleasePayload,
  restoredLibraryExists,
  restoreOverBudget,
  unknownListArgument,
  unknownLoadOption,
} from "../errors/scripts.ts";
import { countedKeys } from "../key-specs.ts";
import { readInvocation, runFunction } from "../scripting/invoke.ts";
import { functionKey, type Library, loadLibrary } from "../scripting/library.ts";
import { LibraryStore, type StoredLibrary } from "../scripting/library-store.ts";
import { readLibraryName } from "../scripting/shebang.ts";

const reading: Flag[] = ["noscript"];
const writing: Flag[] = ["noscript", "write", "may_replicate"];

/** FCALL function numkeys key… arg…, and FCALL_RO */
const fcall = (readOnly: boolean) =>
  command(
    {
      arity: -3,
      flags: ["noscript", readOnly ? "readonly" : "may_replicate"],
      keys: countedKeys(2),
      roams: true,
      note: "Runs within budgets. A library's local variables start afresh at each call.",
    },
    (db, args) => {
      const [store, name] = [new LibraryStore(db), args.bytes()];
      const source = store.sourceToRun(name);
      if (source === undefined) throw noSuchFunction();
      const invocation = readInvocation(args, readOnly, badKeyCount);
      const registration = loadLibrary(source).functions.get(functionKey(name));
      if (!registration) throw noSuchFunction();
      return runFunction(db, registration, invocation);
    },
  );

const signaturesOf = ({ functions }: Library) => Array.from(functions.values(), ({ signature }) => signature);

/** FUNCTION LOAD [REPLACE] code */
const load = command({ arity: -3, flags: [...writing, "denyoom"], roams: true }, (db, args) => {
  const replaces = args.remaining > 1;
  while (args.remaining > 1) if (!args.accept("REPLACE")) throw unknownLoadOption(args.bytes());
  const [store, source] = [new LibraryStore(db), args.bytes()];
  const name = readLibraryName(source);
  const before = store.sourceOf(name);
  if (before !== undefined && !replaces) throw libraryExists(name);
  if (before === source) return name;
  store.delete(name);
  store.add({ name, source, signatures: signaturesOf(loadLibrary(source)) });
  return name;
});

/** FUNCTION DELETE library */
const remove = command({ arity: 3, flags: writing, roams: true }, (db, args) => {
  if (!new LibraryStore(db).delete(args.bytes())) throw noSuchLibrary();
  return OK;
});

/** The one optional keyword that ends a subcommand. */
function readMode(args: Args, fallback: string): string {
  if (args.remaining > 1) throw badFunctionSyntax(args.argv[1]!);
  return args.done ? fallback : args.keyword();
}

/** FUNCTION FLUSH [ASYNC | SYNC] */
const flush = command({ arity: -2, flags: writing, roams: true }, (db, args) => {
  if (!["SYNC", "ASYNC"].includes(readMode(args, "SYNC"))) throw badFunctionFlush();
  new LibraryStore(db).flush();
  return OK;
});

const describe = ({ name, source, signatures }: StoredLibrary, withCode: boolean): Reply =>
  fields({
    library_name: name,
    engine: bytes("LUA"),
    functions: signatures.map(({ name, description, flags }) =>
      fields({ name, description, flags: set(flags.map(status)) }),
    ),
    ...(withCode && { library_code: source }),
  });

/** FUNCTION LIST [LIBRARYNAME pattern] [WITHCODE] */
const list = command({ arity: -2, flags: reading }, (db, args) => {
  let withCode = false;
  let pattern: Bytes | undefined;
  while (!args.done) {
    if (!withCode && args.accept("WITHCODE")) withCode = true;
    else if (pattern !== undefined || !args.accept("LIBRARYNAME")) throw unknownListArgument(args.bytes());
    else if (args.done) throw noLibraryPattern();
    else pattern = bytes(args.bytes().toLowerCase());
  }
  const matches = ({ name }: StoredLibrary) => pattern === undefined || matchesGlob(pattern, bytes(name.toLowerCase()));
  const found = new LibraryStore(db).all().filter(matches);
  return db.collect(found.map((library) => describe(library, withCode)));
});

/** FUNCTION STATS */
const stats = command({ arity: 2, flags: reading, note: "Never shows a running function." }, (db) => {
  const store = new LibraryStore(db);
  const counts = fields({ libraries_count: store.libraryCount, functions_count: store.functionCount });
  return fields({ running_script: null, engines: fields({ LUA: counts }) });
});

/** FUNCTION DUMP */
const dump = command({ arity: 2, flags: reading, note: "The payload is not compressed." }, (db) => {
  const writer = new RdbWriter();
  for (const { source } of new LibraryStore(db).all()) {
    db.reserveReply(source.length);
    writer.byte(OPCODES.function).string(source);
  }
  return sealPayload(writer.finish(), VERSIONS.functions);
});

function* sourcesIn(payload: Bytes): Generator<Bytes> {
  const body = openPayload(payload)?.body;
  if (body === undefined) throw badPayload();
  try {
    for (const reader = new RdbReader(body); !reader.done; ) {
      const opcode = reader.byte();
      if (opcode === OPCODES.prereleaseFunction) throw prereleasePayload();
      if (opcode !== OPCODES.function) throw notFunctionPayload();
      yield reader.string();
    }
  } catch (cause) {
    throw cause instanceof RdbError ? damagedLibraryPayload() : cause;
  }
}

function librariesIn(payload: Bytes): StoredLibrary[] {
  const libraries = new Map<Bytes, StoredLibrary>();
  let steps = 0;
  for (const source of sourcesIn(payload)) {
    const name = readLibraryName(source);
    if (libraries.has(name)) throw libraryExists(name);
    const library = loadLibrary(source);
    steps += library.steps;
    if (steps > MAX_SCRIPT_STEPS) throw restoreOverBudget();
    libraries.set(name, { name, source, signatures: signaturesOf(library) });
  }
  return [...libraries.values()];
}

/** FUNCTION RESTORE payload [FLUSH | APPEND | REPLACE] */
const restore = command({ arity: -3, flags: [...writing, "denyoom"], roams: true }, (db, args) => {
  const [store, payload, policy] = [new LibraryStore(db), args.bytes(), readMode(args, "APPEND")];
  if (!["FLUSH", "APPEND", "REPLACE"].includes(policy)) throw badRestorePolicy();
  const libraries = librariesIn(payload);
  if (policy === "FLUSH") store.flush();
  for (const { name } of libraries) if (store.delete(name) && policy === "APPEND") throw restoredLibraryExists(name);
  for (const library of libraries) store.add(library);
  return OK;
});

/** FUNCTION KILL, and SCRIPT KILL */
export const kill = stateless(
  { arity: 2, flags: ["noscript"], note: "Always `NOTBUSY`: a script is stopped by its budgets." },
  () => notBusy().reply,
);

export const functionCommands: Declarations = {
  fcall: fcall(false),
  fcall_ro: fcall(true),
  function: { subcommands: { load, delete: remove, flush, list, stats, dump, restore, kill } },
};
