/**
 * The grid that turns a place into a sorted set's score: 2^26 columns by 2^26 rows, whose numbers' bits alternate.
 *
 * Geohash libraries divide latitudes from -90 to 90. Redis's scores divide only those of the Mercator map, and clients
 * see their last bit, so the arithmetic is done here and its order matters.
 */

import { type Bytes, bytes } from "../../../../shared/bytes.ts";

export interface Point {
  readonly longitude: number;
  readonly latitude: number;
}

/** A cell of the grid that has 2^`depth` columns and rows. */
export interface Cell {
  readonly column: number;
  readonly row: number;
  readonly depth: number;
}

export interface Bounds {
  readonly west: number;
  readonly east: number;
  readonly south: number;
  readonly north: number;
}

export const FULL_DEPTH = 26;

const MAX_LONGITUDE = 180;
const MAX_LATITUDE = 85.05112878;
const POLE = 90;
const WORD = 2 ** 32;
const GEOHASH_DIGITS = "0123456789bcdefghjkmnpqrstuvwxyz";

export const isOnMap = ({ longitude, latitude }: Point): boolean =>
  Math.abs(longitude) <= MAX_LONGITUDE && Math.abs(latitude) <= MAX_LATITUDE;

const indexOn = (limit: number, degrees: number, depth: number) =>
  Math.floor(((degrees + limit) / (2 * limit)) * 2 ** depth);
const edgeOn = (limit: number, index: number, depth: number) => -limit + (index / 2 ** depth) * (2 * limit);
const clamp = (limit: number, degrees: number) => Math.min(Math.max(degrees, -limit), limit);

/** As in Redis, a point on the map's eastern or northern edge is in a cell just beyond it. */
export const cellAt = ({ longitude, latitude }: Point, depth: number, maxLatitude = MAX_LATITUDE): Cell => ({
  column: indexOn(MAX_LONGITUDE, longitude, depth),
  row: indexOn(maxLatitude, latitude, depth),
  depth,
});

export const boundsOf = ({ column, row, depth }: Cell): Bounds => ({
  west: edgeOn(MAX_LONGITUDE, column, depth),
  east: edgeOn(MAX_LONGITUDE, column + 1, depth),
  south: edgeOn(MAX_LATITUDE, row, depth),
  north: edgeOn(MAX_LATITUDE, row + 1, depth),
});

/** The cell so many steps east and north. Both directions wrap around. */
export function neighbor({ column, row, depth }: Cell, east: number, north: number): Cell {
  const move = (index: number, steps: number) => (steps === 0 ? index : (index + steps) & (2 ** depth - 1));
  return { column: move(column, east), row: move(row, north), depth };
}

/** Moves the low 16 bits to the even places of 32. */
function spread(value: number): number {
  let bits = value & 0xffff;
  bits = (bits | (bits << 8)) & 0x00ff00ff;
  bits = (bits | (bits << 4)) & 0x0f0f0f0f;
  bits = (bits | (bits << 2)) & 0x33333333;
  return (bits | (bits << 1)) & 0x55555555;
}

/** Undoes `spread`. */
function squeeze(value: number): number {
  let bits = value & 0x55555555;
  bits = (bits | (bits >>> 1)) & 0x33333333;
  bits = (bits | (bits >>> 2)) & 0x0f0f0f0f;
  bits = (bits | (bits >>> 4)) & 0x00ff00ff;
  return (bits | (bits >>> 8)) & 0xffff;
}

function interleave({ column, row }: Cell): number {
  const word = (shift: number) => spread(column >>> shift) * 2 + spread(row >>> shift);
  return word(16) * WORD + word(0);
}

/** The scores of the points in a cell. `end` is exclusive. */
export function scoresIn(cell: Cell): { start: number; end: number } {
  const [number, width] = [interleave(cell), 4 ** (FULL_DEPTH - cell.depth)];
  return { start: number * width, end: (number + 1) * width };
}

export const scoreOf = (point: Point): number => interleave(cellAt(point, FULL_DEPTH));

/** The middle of the score's cell. Any score has one, since ZADD can write them too. */
export function pointOf(score: number): Point {
  const low = Math.trunc(score);
  const high = Math.floor(low / WORD);
  const index = (shift: number) => squeeze(high >>> shift) * 2 ** 16 + squeeze(low >>> shift);
  const { west, east, south, north } = boundsOf({ column: index(1), row: index(0), depth: FULL_DEPTH });
  return { longitude: clamp(MAX_LONGITUDE, (west + east) / 2), latitude: clamp(MAX_LATITUDE, (south + north) / 2) };
}

/** The standard geohash, to ten digits and then a zero as Redis gives it. */
export function geohashOf(point: Point): Bytes {
  const digits = 10;
  const { column, row, depth } = cellAt(point, (5 * digits) / 2, POLE);
  const number = interleave({ column: column % 2 ** depth, row, depth });
  return bytes(
    Array.from(
      `${number.toString(32).padStart(digits, "0")}0`,
      (digit) => GEOHASH_DIGITS[Number.parseInt(digit, 32)],
    ).join(""),
  );
}
