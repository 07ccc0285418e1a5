/** The arguments of GEOSEARCH and of the GEORADIUS commands that it replaced. */

import type { Bytes } from "../../../../shared/bytes.ts";
import type { Args } from "../../args.ts";
import { countBelowOne, syntaxError } from "../../errors/general.ts";
import { anyWithoutCount, noCenter, noShape, storeWithDetails, unknownMember } from "../../errors/geo.ts";
import { type Point, pointOf } from "../../types/geo/grid.ts";
import { circle } from "../../types/geo/search.ts";
import type { SortedSet } from "../../types/sorted-set.ts";
import { type Area, readBox, readCircle, readPoint } from "./measures.ts";

const DETAILS = ["WITHDIST", "WITHHASH", "WITHCOORD"];

interface Options {
  /** Those of DETAILS that were given. */
  readonly details: Set<string>;
  order: "ASC" | "DESC" | undefined;
  /** Infinite without COUNT. */
  count: number;
  any: boolean;
  destination: Bytes | undefined;
  storesDistance: boolean;
}

export interface Query extends Readonly<Options>, Area {
  readonly center: Point;
}

/** Reads what follows the source's key. The source is needed because a member of it can be the center. */
export type QueryReader = (args: Args, source: SortedSet | undefined, destination: Bytes | undefined) => Query;

/** These stand in where the source is missing, so that the other arguments are still checked. */
const NOWHERE: Point = { longitude: 0, latitude: 0 };
const NO_AREA: Area = { shape: circle(0), unit: 1 };

function readMember(args: Args, source: SortedSet | undefined): Point {
  const member = args.bytes();
  if (!source) return NOWHERE;
  const score = source.score(member);
  if (score === undefined) throw unknownMember();
  return pointOf(score);
}

/** [ASC | DESC] [COUNT count [ANY]] [WITHCOORD] [WITHDIST] [WITHHASH]. `readOwn` takes any other option, or throws. */
function readOptions(args: Args, readOwn: (option: string, options: Options) => void): Options {
  const options: Options = {
    details: new Set(),
    order: undefined,
    count: Number.POSITIVE_INFINITY,
    any: false,
    destination: undefined,
    storesDistance: false,
  };
  while (!args.done) {
    const option = args.keyword();
    if (DETAILS.includes(option)) options.details.add(option);
    else if (option === "ASC" || option === "DESC") options.order = option;
    else if (option === "ANY") options.any = true;
    else if (option === "COUNT") options.count = args.int();
    else readOwn(option, options);
    if (options.count < 1) throw countBelowOne();
  }
  return options;
}

function complete(options: Options, center: Point, area: Area): Query {
  const isCounted = Number.isFinite(options.count);
  if (options.any && !isCounted) throw anyWithoutCount();
  return { ...options, ...area, center, order: options.order ?? (isCounted && !options.any ? "ASC" : undefined) };
}

/** (longitude latitude | member) radius unit, the common options, and [STORE key | STOREDIST key] */
export const radiusQuery =
  (from: "point" | "member", mayStore: boolean): QueryReader =>
  (args, source) => {
    const center = from === "point" ? readPoint(args) : readMember(args, source);
    let area = NO_AREA;
    if (from === "point" || source) area = readCircle(args);
    else args.take(2);
    const options = readOptions(args, (option, given) => {
      if (!mayStore || (option !== "STORE" && option !== "STOREDIST")) throw syntaxError();
      given.destination = args.bytes();
      given.storesDistance = option === "STOREDIST";
    });
    if (options.destination !== undefined && options.details.size > 0)
      throw storeWithDetails("STORE option in GEORADIUS");
    return complete(options, center, area);
  };

/**
 * (FROMMEMBER member | FROMLONLAT longitude latitude) (BYRADIUS radius unit | BYBOX width height unit), the common
 * options, and [STOREDIST]
 */
export const searchQuery: QueryReader = (args, source, destination) => {
  let center: Point | undefined;
  let area: Area | undefined;
  const given = new Set<string>();
  const options = readOptions(args, (option) => {
    const is = (name: string, operands: number, rival: string) =>
      option === name && args.remaining >= operands && !given.has(rival);
    if (is("FROMMEMBER", 1, "FROMLONLAT")) center = readMember(args, source);
    else if (is("FROMLONLAT", 2, "FROMMEMBER")) center = readPoint(args);
    else if (is("BYRADIUS", 2, "BYBOX")) area = readCircle(args);
    else if (is("BYBOX", 3, "BYRADIUS")) area = readBox(args);
    else if (option !== "STOREDIST" || destination === undefined) throw syntaxError();
    given.add(option);
  });
  if (destination !== undefined && options.details.size > 0) throw storeWithDetails("GEOSEARCHSTORE");
  if (!center) throw noCenter(args.argv[0]!);
  if (!area) throw noShape(args.argv[0]!);
  return complete({ ...options, destination, storesDistance: given.has("STOREDIST") }, center, area);
};
