/** Distances in meters, on the sphere that Redis takes the Earth for. */

import type { Point } from "./grid.ts";

export const EARTH_RADIUS = 6372797.560856;
export const RADIANS_PER_DEGREE = Math.PI / 180;

export const radians = (degrees: number): number => degrees * RADIANS_PER_DEGREE;

export const distanceAlongMeridian = (a: Point, b: Point): number =>
  EARTH_RADIUS * Math.abs(radians(b.latitude) - radians(a.latitude));

/** The haversine formula. */
export function distance(a: Point, b: Point): number {
  const across = Math.sin((radians(b.longitude) - radians(a.longitude)) / 2);
  if (across === 0) return distanceAlongMeridian(a, b);
  const [from, to] = [radians(a.latitude), radians(b.latitude)];
  const along = Math.sin((to - from) / 2);
  const haversine = along * along + Math.cos(from) * Math.cos(to) * across * across;
  // Between opposite points, rounding can take it past 1.
  return 2 * EARTH_RADIUS * Math.asin(Math.sqrt(Math.min(haversine, 1)));
}
