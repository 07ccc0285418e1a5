/**
 * Finds the members of a sorted set that lie in a circle or a box.
 *
 * It reads the cell of the center and up to eight around it, each a range of scores. The choice of cells and their
 * order are Redis's, because unsorted results and COUNT ANY show them.
 */

import type { Scored, SortedSet } from "../sorted-set.ts";
import {
  type Bounds,
  boundsOf,
  type Cell,
  cellAt,
  FULL_DEPTH,
  neighbor,
  type Point,
  pointOf,
  scoresIn,
} from "./grid.ts";
import { distance, distanceAlongMeridian, EARTH_RADIUS, RADIANS_PER_DEGREE, radians } from "./sphere.ts";

/** How far a shape reaches from its center, in meters. */
export interface Shape {
  readonly isBox: boolean;
  readonly halfWidth: number;
  readonly halfHeight: number;
  /** To its farthest point. */
  readonly radius: number;
}

export interface Match extends Scored {
  /** From the center, in meters. */
  readonly distance: number;
}

export const circle = (radius: number): Shape => ({ isBox: false, halfWidth: radius, halfHeight: radius, radius });

export function box(width: number, height: number): Shape {
  const [halfWidth, halfHeight] = [width / 2, height / 2];
  return { isBox: true, halfWidth, halfHeight, radius: Math.hypot(halfWidth, halfHeight) };
}

const HALF_MAP_WIDTH = 20037726.37;
/** Past each of these latitudes, cells are so narrow that the next larger ones are taken. */
const NARROW_LATITUDES = [66, 80];
/** Steps east and north. */
const AROUND = [
  [0, 0],
  [0, 1],
  [0, -1],
  [1, 0],
  [-1, 0],
  [1, 1],
  [-1, 1],
  [1, -1],
  [-1, -1],
] as const;

function estimateDepth({ latitude }: Point, { radius }: Shape): number {
  let depth = -1 - NARROW_LATITUDES.filter((limit) => Math.abs(latitude) > limit).length;
  for (let reach = radius; reach < HALF_MAP_WIDTH && depth < FULL_DEPTH; reach *= 2) depth++;
  return Math.max(depth, 1);
}

/** In degrees. The width is that of the side nearer to the pole. */
function boundsAround({ longitude, latitude }: Point, { halfWidth, halfHeight }: Shape): Bounds {
  const rise = halfHeight / EARTH_RADIUS / RADIANS_PER_DEGREE;
  const [south, north] = [latitude - rise, latitude + rise];
  const run = halfWidth / EARTH_RADIUS / Math.cos(radians(latitude < 0 ? south : north)) / RADIANS_PER_DEGREE;
  return { west: longitude - run, east: longitude + run, south, north };
}

const neighborsFallShort = (cell: Cell, wanted: Bounds) =>
  boundsOf(neighbor(cell, 0, 1)).north < wanted.north ||
  boundsOf(neighbor(cell, 0, -1)).south > wanted.south ||
  boundsOf(neighbor(cell, 1, 0)).east < wanted.east ||
  boundsOf(neighbor(cell, -1, 0)).west > wanted.west;

function cellsCovering(center: Point, shape: Shape): Cell[] {
  const wanted = boundsAround(center, shape);
  let middle = cellAt(center, estimateDepth(center, shape));
  if (middle.depth > 1 && neighborsFallShort(middle, wanted)) middle = cellAt(center, middle.depth - 1);
  const covered = boundsOf(middle);
  const isNeedless = (east: number, north: number) =>
    (north > 0 && covered.north > wanted.north) ||
    (north < 0 && covered.south < wanted.south) ||
    (east > 0 && covered.east > wanted.east) ||
    (east < 0 && covered.west < wanted.west);
  const cells = AROUND.filter(([east, north]) => middle.depth === 1 || !isNeedless(east, north)).map(([east, north]) =>
    neighbor(middle, east, north),
  );
  // On a grid of two by two, opposite neighbors are one cell.
  return cells.filter(
    (cell, i) => cells.findIndex(({ column, row }) => column === cell.column && row === cell.row) === i,
  );
}

const isInBox = (point: Point, center: Point, { halfWidth, halfHeight }: Shape) =>
  distanceAlongMeridian(point, center) <= halfHeight &&
  distance(point, { longitude: center.longitude, latitude: point.latitude }) <= halfWidth;

export function* search(set: SortedSet, center: Point, shape: Shape): Generator<Match> {
  for (const cell of cellsCovering(center, shape)) {
    const { start, end } = scoresIn(cell);
    for (const { member, score } of set.range(set.countScoresBelow(start), set.countScoresBelow(end))) {
      const point = pointOf(score);
      const meters = distance(center, point);
      if (shape.isBox ? isInBox(point, center, shape) : meters <= shape.radius)
        yield { member, score, distance: meters };
    }
  }
}
