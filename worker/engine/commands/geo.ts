/** Geo commands. They work on a sorted set whose scores are places. */

import type { Bytes } from "../../../shared/bytes.ts";
import { NULL_ARRAY, type Reply } from "../../../shared/reply.ts";
import { command, type Declarations } from "../command.ts";
import { syntaxError } from "../errors/general.ts";
import { firstKey } from "../key-specs.ts";
import { geohashOf, type Point, pointOf, scoreOf } from "../types/geo/grid.ts";
import { distance } from "../types/geo/sphere.ts";
import { type Scored, SortedSet } from "../types/sorted-set.ts";
import { formatDistance, pointReply, readPoint, readUnit } from "./geo/measures.ts";
import { searchCommands } from "./geo/search.ts";
import { addMembers, readAddOptions } from "./sorted-sets/members.ts";

function locate(set: SortedSet | undefined, member: Bytes): Point | undefined {
  const score = set?.score(member);
  return score === undefined ? undefined : pointOf(score);
}

/** GEOADD key [NX | XX] [CH] longitude latitude member… */
const geoadd = command({ arity: -5, flags: ["write", "denyoom"], keys: firstKey }, (db, args) => {
  const [key, options] = [args.bytes(), readAddOptions(args, ["NX", "XX", "CH"])];
  if (args.done || args.remaining % 3 !== 0 || (options.has("NX") && options.has("XX"))) throw syntaxError();
  const members: Scored[] = [];
  while (!args.done) members.push({ score: scoreOf(readPoint(args)), member: args.bytes() });
  return addMembers(db, key, members, options);
});

/** GEOPOS key [member…], and GEOHASH */
const describeEach = (describe: (point: Point) => Reply, missing: Reply) =>
  command({ arity: -2, flags: ["readonly"], keys: firstKey }, (db, args) => {
    const set = db.find(args.bytes(), SortedSet);
    function* replies(): Generator<Reply> {
      while (!args.done) {
        const point = locate(set, args.bytes());
        yield point ? describe(point) : missing;
      }
    }
    return db.collect(replies());
  });

/** GEODIST key member member [M | KM | FT | MI] */
const geodist = command({ arity: -4, flags: ["readonly"], keys: firstKey }, (db, args) => {
  const [key, members] = [args.bytes(), args.take(2)];
  if (args.remaining > 1) throw syntaxError();
  const unit = args.done ? 1 : readUnit(args);
  const set = db.find(key, SortedSet);
  const [from, to] = members.map((member) => locate(set, member));
  return from && to ? formatDistance(distance(from, to) / unit) : null;
});

export const geoCommands: Declarations = {
  geoadd,
  geopos: describeEach(pointReply, NULL_ARRAY),
  geohash: describeEach(geohashOf, null),
  geodist,
  ...searchCommands,
};
