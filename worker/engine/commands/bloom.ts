/** Bloom filter commands, as in RedisBloom. Like those, they send no keyspace events of their own. */

import { type Bytes, EMPTY } from "../../../shared/bytes.ts";
import { MAX_BLOOM_CAPACITY, MAX_BLOOM_EXPANSION } from "../../../shared/limits.ts";
import { map, OK, type Reply, type ReplyError, status } from "../../../shared/reply.ts";
import type { Args } from "../args.ts";
import { command, type Declarations, type Spec } from "../command.ts";
import type { Database } from "../database.ts";
import * as errors from "../errors/bloom.ts";
import { syntaxError, wrongArity } from "../errors/general.ts";
import { firstKey } from "../key-specs.ts";
import { type Chain, type Shape, shapeFor } from "../types/bloom/layers.ts";
import { BloomFilter } from "../types/bloom.ts";

const READ = { flags: ["readonly", "fast"], keys: firstKey } satisfies Partial<Spec>;
const GROW = { flags: ["write", "denyoom", "fast"], keys: firstKey } satisfies Partial<Spec>;

const DEFAULTS = { errorRate: 0.01, capacity: 100, expansion: 2 };
const DEFAULT_SHAPE = shapeFor(DEFAULTS.errorRate, DEFAULTS.capacity, DEFAULTS.expansion);
/** About 1 MiB. */
const BLOCKS_PER_CHUNK = 256;

function requireFilter(db: Database, key: Bytes): BloomFilter {
  const filter = db.find(key, BloomFilter);
  if (!filter) throw errors.noFilter();
  return filter;
}

type Fault = () => ReplyError;

function readRate(args: Args, malformed: Fault, outOfRange = malformed): number {
  const rate = args.double(malformed);
  if (rate <= 0 || rate >= 1) throw outOfRange();
  return rate;
}

function readBetween(args: Args, min: number, max: number, malformed: Fault, outOfRange: Fault): number {
  const value = args.int(malformed);
  if (value < min || value > max) throw outOfRange();
  return value;
}

/** BF.RESERVE key error_rate capacity [EXPANSION expansion] [NONSCALING] */
const reserve = command(
  {
    ...GROW,
    arity: -4,
    note: "Only the blocks that hold items are stored. A filter has at most 128 layers. An unknown option is an error.",
  },
  (db, args) => {
    const [key, errorRate] = [args.bytes(), readRate(args, errors.rateNotNumber, errors.rateOutOfRange)];
    const capacity = readBetween(args, 1, MAX_BLOOM_CAPACITY, errors.capacityNotInteger, errors.capacityOutOfRange);
    let expansion: number | undefined;
    let scales = true;
    while (!args.done) {
      if (args.accept("NONSCALING")) scales = false;
      else if (!args.accept("EXPANSION")) throw syntaxError();
      else if (args.done) throw errors.expansionMissing();
      else
        expansion = readBetween(args, 0, MAX_BLOOM_EXPANSION, errors.expansionNotInteger, errors.expansionOutOfRange);
    }
    if (expansion && !scales) throw errors.cannotExpand();
    const filter = db.forWrite(key, BloomFilter);
    if (!filter.isEmpty) throw errors.filterExists();
    filter.reserve(shapeFor(errorRate, capacity, scales ? (expansion ?? DEFAULTS.expansion) : 0));
    return OK;
  },
);

/** An error stands for the first item that found no room, and ends the reply. Those before it stay added. */
function addAll(db: Database, key: Bytes, items: readonly Bytes[], shape: Shape): Reply[] {
  const filter = db.forWrite(key, BloomFilter);
  if (filter.isEmpty) filter.reserve(shape);
  const answers: Reply[] = filter.add(items);
  if (answers.length < items.length) {
    answers.push((filter.chain.shape.expansion === 0 ? errors.filterFull() : errors.tooManyLayers()).reply);
  }
  return answers;
}

/** BF.ADD key item */
const add = command({ ...GROW, arity: 3 }, (db, args) => addAll(db, args.bytes(), args.rest(), DEFAULT_SHAPE)[0]!);

/** BF.MADD key item… */
const madd = command(
  { ...GROW, arity: -3, note: "Each 4 KiB block that it changes counts towards the limit on what a command writes." },
  (db, args) => addAll(db, args.bytes(), args.rest(), DEFAULT_SHAPE),
);

/** BF.INSERT key [CAPACITY capacity] [ERROR rate] [EXPANSION expansion] [NOCREATE] [NONSCALING] ITEMS item… */
const insert = command({ ...GROW, arity: -4, note: "Options must be spelled in full." }, (db, args) => {
  const key = args.bytes();
  let { errorRate, capacity, expansion } = DEFAULTS;
  let [creates, scales] = [true, true];
  for (let option = args.keyword(); option !== "ITEMS"; option = args.keyword()) {
    if (option === "NOCREATE") creates = false;
    else if (option === "NONSCALING") scales = false;
    else if (!["ERROR", "CAPACITY", "EXPANSION"].includes(option)) throw errors.unknownOption();
    else if (args.done) break;
    else if (option === "ERROR") errorRate = readRate(args, errors.badRate);
    else if (option === "CAPACITY") capacity = args.intBetween(1, MAX_BLOOM_CAPACITY, errors.badCapacity);
    else expansion = args.intBetween(0, MAX_BLOOM_EXPANSION, errors.badExpansion);
    if (args.done) break;
  }
  if (args.done) throw wrongArity(args.command);
  if (!creates) requireFilter(db, key);
  return addAll(db, key, args.rest(), shapeFor(errorRate, capacity, scales ? expansion : 0));
});

/** A key of another type has no items. */
function checkAll(db: Database, args: Args): boolean[] {
  const filter = db.findAny(args.bytes());
  return args.rest().map((item) => filter instanceof BloomFilter && filter.has(item));
}

/** BF.EXISTS key item */
const exists = command({ ...READ, arity: 3 }, (db, args) => checkAll(db, args)[0]!);

/** BF.MEXISTS key item… */
const mexists = command({ ...READ, arity: -3 }, checkAll);

/** BF.CARD key */
const card = command({ ...READ, arity: 2 }, (db, args) => db.find(args.bytes(), BloomFilter)?.chain.count ?? 0);

const describe = ({ capacity, bytes, layers, count, shape }: Chain) =>
  new Map<string, [label: Reply, value: Reply]>([
    ["CAPACITY", [status("Capacity"), capacity]],
    ["SIZE", [status("Size"), bytes]],
    ["FILTERS", [status("Number of filters"), layers.length]],
    ["ITEMS", [status("Number of items inserted"), count]],
    ["EXPANSION", [status("Expansion rate"), shape.expansion || null]],
  ]);

/** BF.INFO key [CAPACITY | SIZE | FILTERS | ITEMS | EXPANSION] */
const info = command({ ...READ, arity: -2, note: "`Size` is that of all the bits, stored or not." }, (db, args) => {
  if (args.remaining > 2) throw wrongArity(args.command);
  const facts = describe(requireFilter(db, args.bytes()).chain);
  if (args.done) return map([...facts.values()].flat());
  const fact = facts.get(args.keyword());
  if (!fact) throw errors.unknownInformation();
  return db.attempt.resp3 ? map(fact) : [fact[1]];
});

const DUMP_NOTE = "The chunks are in Reddo's own format, which RedisBloom does not share.";

/** BF.SCANDUMP key iterator. The first chunk has no blocks; from then on the iterator is one more than those sent. */
const scandump = command({ ...READ, flags: ["readonly"], arity: 3, note: DUMP_NOTE }, (db, args) => {
  const [filter, iterator] = [requireFilter(db, args.bytes()), args.int(errors.badDumpIterator)];
  if (iterator === 0) return [1, filter.dump(0, 0)];
  if (iterator < 0 || iterator > filter.storedBlocks) return [0, EMPTY];
  const end = Math.min(iterator - 1 + BLOCKS_PER_CHUNK, filter.storedBlocks);
  return [end + 1, filter.dump(iterator - 1, end)];
});

/** BF.LOADCHUNK key iterator data */
const loadchunk = command({ ...GROW, flags: ["write", "denyoom"], arity: 4, note: DUMP_NOTE }, (db, args) => {
  const [key, isFirst] = [args.bytes(), args.int(errors.badLoadIterator) === 1];
  const filter = db.forWrite(key, BloomFilter);
  if (filter.isEmpty !== isFirst) throw isFirst ? errors.filterExists() : errors.noFilter();
  filter.load(args.bytes());
  return OK;
});

export const bloomCommands: Declarations = {
  "bf.reserve": reserve,
  "bf.add": add,
  "bf.madd": madd,
  "bf.insert": insert,
  "bf.exists": exists,
  "bf.mexists": mexists,
  "bf.card": card,
  "bf.info": info,
  "bf.scandump": scandump,
  "bf.loadchunk": loadchunk,
};
