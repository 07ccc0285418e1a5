/** The claims of a scoped token, and the shape of the tokens that it can be signed with. */

import { MAX_SCOPE_BYTES, MAX_TOKEN_TTL_SECONDS, SCOPED_COMMANDS_PER_SECOND } from "./limits.ts";

/** What is not listed is denied. */
export interface Scope {
  /** Seconds until it expires. 600 if left out. */
  readonly ttl?: number;
  /** Names such as `subscribe` or `client|id`, and categories such as `@read`. */
  readonly commands?: readonly string[];
  /** Glob patterns. */
  readonly keys?: readonly string[];
  readonly channels?: readonly string[];
  /** Commands a second on one connection. 100 if left out. */
  readonly rate?: number;
}

const DEFAULT_TTL_SECONDS = 600;

/** Fills in what is left out. Throws a `TypeError` that names what is wrong. */
export function checkScope(scope: unknown): Required<Scope> {
  if (typeof scope !== "object" || scope === null || Array.isArray(scope))
    throw new TypeError("a scope must be an object");
  const given: Record<string, unknown> = { ...scope };
  const {
    ttl = DEFAULT_TTL_SECONDS,
    rate = SCOPED_COMMANDS_PER_SECOND,
    commands = [],
    keys = [],
    channels = [],
    ...rest
  } = given;
  const [unknown] = Object.keys(rest);
  if (unknown !== undefined)
    throw new TypeError(`a scope has no "${unknown}"; it has ttl, commands, keys, channels and rate`);

  const checked = {
    ttl: wholeNumber("ttl", ttl, MAX_TOKEN_TTL_SECONDS),
    rate: wholeNumber("rate", rate, 1_000_000),
    commands: strings("commands", commands).map((name) => name.toLowerCase()),
    keys: strings("keys", keys),
    channels: strings("channels", channels),
  };
  const odd = checked.commands.find((name) => !/^@?\w[\w.|-]*$/.test(name));
  if (odd !== undefined) throw new TypeError(`"${odd}" is no command; write one as get, client|id or @read`);
  if (new TextEncoder().encode(JSON.stringify(checked)).length > MAX_SCOPE_BYTES) {
    throw new TypeError(`a scope is at most ${MAX_SCOPE_BYTES} bytes as JSON`);
  }
  return checked;
}

function wholeNumber(name: string, value: unknown, max: number): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= 1 && value <= max) return value;
  throw new TypeError(`${name} must be a whole number from 1 to ${max}`);
}

function strings(name: string, value: unknown): string[] {
  if (Array.isArray(value) && value.every((item) => typeof item === "string")) return value;
  throw new TypeError(`${name} must be an array of strings`);
}

/**
 * `reddo.DATABASE.ROLE.ID.SIGNATURE`. All before the signature is its *subject*. The role is `full`, `read-only`, or
 * `user-` and a name in hexadecimal.
 */
export const SIGNED_TOKEN = /^(reddo\.([\w~-]+)\.(full|read-only|user-[0-9a-f]+)\.([0-9a-f]+))\.[\w-]+$/;

/** The key id of a scoped token that the root token has signed. */
export const ROOT_SUBJECT = "root";
