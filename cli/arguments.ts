/** Reads the values of flags and arguments. What is thrown here, commander prints after the flag's name. */

import { InvalidArgumentError } from "commander";
import { parseEndpoint } from "../shared/endpoint.ts";
import { MAX_SHARDS } from "../shared/limits.ts";

export const integer = (min: number, max: number) => (text: string) => {
  if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
  throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`);
};

export const portNumber = integer(0, 65_535);
export const shardCount = integer(1, MAX_SHARDS);

export function hostWithPort(text: string): string {
  if (parseEndpoint(text)) return text;
  throw new InvalidArgumentError("It must be HOST:PORT, such as db.example.com:6379.");
}

const SECONDS: Readonly<Record<string, number>> = { "": 1, s: 1, m: 60, h: 3600, d: 86_400 };

export function seconds(text: string): number {
  const [, count, unit] = /^(\d+)([smhd]?)$/.exec(text) ?? [];
  if (count) return Number(count) * SECONDS[unit!]!;
  throw new InvalidArgumentError("It must be a duration such as 90s, 10m, 2h or 1d.");
}

/** In milliseconds since 1970. A time without a zone is refused: hours would depend on where it was typed. */
export function instant(text: string): number {
  const ago = /^(\d+[smhd]) ago$/.exec(text)?.[1];
  if (ago) return Date.now() - seconds(ago) * 1000;
  const day = /^(\d{4}-\d\d-\d\d)[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)$/.exec(text)?.[1];
  const time = Date.parse(text.replace(" ", "T"));
  // Date.parse takes 30 February for a day in March.
  if (day && !Number.isNaN(time) && new Date(day).toISOString().startsWith(day)) return time;
  throw new InvalidArgumentError(
    'It must be a time with its zone, such as 2027-01-31T14:05:00Z, or such as "15m ago".',
  );
}
