/** The geo commands that search an area. */

import type { Bytes } from "../../../../shared/bytes.ts";
import type { Reply } from "../../../../shared/reply.ts";
import { type Argv, keywordOf } from "../../args.ts";
import { command, type Declarations, type Flag, type Handler } from "../../command.ts";
import { firstKey, movableKeys, twoKeys } from "../../key-specs.ts";
import { pointOf } from "../../types/geo/grid.ts";
import { type Match, search } from "../../types/geo/search.ts";
import { SortedSet } from "../../types/sorted-set.ts";
import { firstInOrder } from "../sorted-sets/holding.ts";
import { storeMembers } from "../sorted-sets/results.ts";
import { formatDistance, pointReply } from "./measures.ts";
import { type Query, type QueryReader, radiusQuery, searchQuery } from "./query.ts";

const READ: Flag[] = ["readonly"];
const GROW: Flag[] = ["write", "denyoom"];

function* firstFound(matches: Iterable<Match>, count: number): Generator<Match> {
  let left = count;
  for (const match of matches) {
    yield match;
    if (--left === 0) return;
  }
}

function select(source: SortedSet, { center, shape, order, count, any }: Query): Match[] {
  const matches = search(source, center, shape);
  const direction = order === undefined ? 0 : order === "ASC" ? 1 : -1;
  return firstInOrder(
    any ? firstFound(matches, count) : matches,
    (a, b) => direction * (a.distance - b.distance),
    count,
  );
}

function* describe(matches: readonly Match[], { details, unit }: Query): Generator<Reply> {
  for (const { member, score, distance } of matches) {
    const parts: Reply[] = [member];
    if (details.has("WITHDIST")) parts.push(formatDistance(distance / unit));
    if (details.has("WITHHASH")) parts.push(Number.isSafeInteger(score) ? score : BigInt(Math.trunc(score)));
    if (details.has("WITHCOORD")) parts.push(pointReply(pointOf(score)));
    yield details.size > 0 ? parts : member;
  }
}

/** [destination] source, then the query. */
const searching =
  (readQuery: QueryReader, beginsWithDestination = false): Handler =>
  (db, args) => {
    const destination = beginsWithDestination ? args.bytes() : undefined;
    const source = db.find(args.bytes(), SortedSet);
    const query = readQuery(args, source, destination);
    const matches = source ? select(source, query) : [];
    if (query.destination === undefined) return db.collect(describe(matches, query));
    const members = query.storesDistance
      ? matches.map(({ member, distance }) => ({ member, score: distance / query.unit }))
      : matches;
    const event = beginsWithDestination ? "geosearchstore" : "georadiusstore";
    return storeMembers(db, query.destination, members, members.length, event);
  };

/** The key after the last STORE or STOREDIST. No option comes before the sixth argument. */
function destinationIn(argv: Argv): Bytes[] {
  let found: Bytes[] = [];
  for (let i = 5; i + 1 < argv.length; i++) {
    if (["STORE", "STOREDIST"].includes(keywordOf(argv[i]!))) found = [argv[++i]!];
  }
  return found;
}

const sourceAndDestination = movableKeys(destinationIn, firstKey);
const note =
  "The last digits of a distance that STOREDIST stores depend on the maths library. Where COUNT cuts through members at one distance, it may keep others than Redis does.";

export const searchCommands: Declarations = {
  /** GEOSEARCH key from by [ASC | DESC] [COUNT count [ANY]] [WITHCOORD] [WITHDIST] [WITHHASH] */
  geosearch: command({ arity: -7, flags: READ, keys: firstKey }, searching(searchQuery)),
  /** GEOSEARCHSTORE destination source from by [ASC | DESC] [COUNT count [ANY]] [STOREDIST] */
  geosearchstore: command({ arity: -8, flags: GROW, keys: twoKeys, note }, searching(searchQuery, true)),
  /** GEORADIUS key longitude latitude radius unit, the options of GEOSEARCH, and [STORE key | STOREDIST key] */
  georadius: command(
    { arity: -6, flags: GROW, keys: sourceAndDestination, note },
    searching(radiusQuery("point", true)),
  ),
  georadius_ro: command({ arity: -6, flags: READ, keys: firstKey }, searching(radiusQuery("point", false))),
  /** GEORADIUSBYMEMBER key member radius unit, and the options of GEORADIUS */
  georadiusbymember: command(
    { arity: -5, flags: GROW, keys: sourceAndDestination, note },
    searching(radiusQuery("member", true)),
  ),
  georadiusbymember_ro: command({ arity: -5, flags: READ, keys: firstKey }, searching(radiusQuery("member", false))),
};
