/** Points, units and shapes in the arguments and replies of the geo commands. */

import { type Bytes, bytes } from "../../../../shared/bytes.ts";
import type { Reply } from "../../../../shared/reply.ts";
import type { Args } from "../../args.ts";
import {
  boxNegative,
  heightNotNumeric,
  offTheMap,
  radiusNegative,
  radiusNotNumeric,
  unknownUnit,
  widthNotNumeric,
} from "../../errors/geo.ts";
import { isOnMap, type Point } from "../../types/geo/grid.ts";
import { box, circle, type Shape } from "../../types/geo/search.ts";

const METERS = new Map(Object.entries({ M: 1, KM: 1000, FT: 0.3048, MI: 1609.34 }));

/** A shape, and the meters in the unit that it was given in, which is that of the reply too. */
export interface Area {
  readonly shape: Shape;
  readonly unit: number;
}

/** longitude latitude */
export function readPoint(args: Args): Point {
  const point = { longitude: args.double(), latitude: args.double() };
  if (!isOnMap(point)) throw offTheMap(point.longitude, point.latitude);
  return point;
}

/** M | KM | FT | MI, as meters. */
export function readUnit(args: Args): number {
  const meters = METERS.get(args.keyword());
  if (meters === undefined) throw unknownUnit();
  return meters;
}

/** radius unit */
export function readCircle(args: Args): Area {
  const radius = args.double(radiusNotNumeric);
  if (radius < 0) throw radiusNegative();
  const unit = readUnit(args);
  return { shape: circle(radius * unit), unit };
}

/** width height unit */
export function readBox(args: Args): Area {
  const [width, height] = [args.double(widthNotNumeric), args.double(heightNotNumeric)];
  if (width < 0 || height < 0) throw boxNegative();
  const unit = readUnit(args);
  return { shape: box(width * unit, height * unit), unit };
}

const DISTANCE_DECIMALS = 4;
const COORDINATE_DECIMALS = 17;

/** Redis scales a distance before it rounds, and a half goes to the even side. */
export function formatDistance(distance: number): Bytes {
  const scale = 10 ** DISTANCE_DECIMALS;
  const scaled = distance * scale;
  const rounded = scaled % 1 === 0.5 ? 2 * Math.round(scaled / 2) : Math.round(scaled);
  return bytes((rounded / scale).toFixed(DISTANCE_DECIMALS));
}

const coordinate = (value: number): Reply => ({
  kind: "double",
  value,
  printed: bytes(value.toFixed(COORDINATE_DECIMALS).replace(/\.?0+$/, "")),
});

export const pointReply = ({ longitude, latitude }: Point): Reply => [coordinate(longitude), coordinate(latitude)];
