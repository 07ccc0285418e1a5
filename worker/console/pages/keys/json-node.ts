/** Reads one place in a JSON document: its text if that is small, and otherwise a page of its children. */

import { type Bytes, bytes } from "../../../../shared/bytes.ts";
import type { Redis } from "../../redis.ts";
import { PAGE_BYTES, PAGE_ROWS } from "./value.ts";

export interface JsonChild {
  /** What follows its parent's path, such as `[3]` or `["name"]`. */
  readonly step: Bytes;
  readonly type: string;
  readonly bytes: number;
}

export interface JsonNode {
  readonly bytes: number;
  readonly text?: Bytes;
  readonly children?: readonly JsonChild[];
  readonly length?: number;
}

/** JSON.OBJKEYS cannot page, so the page is cut out before it is sent. */
const SOME_NAMES = `local names = redis.call('JSON.OBJKEYS', KEYS[1], ARGV[1])[1]
return {unpack(names, ARGV[2] + 1, math.min(ARGV[2] + ARGV[3], #names))}`;

/** `undefined` if there is nothing at `path`. */
export async function readNode(redis: Redis, key: Bytes, path: string, first: number): Promise<JsonNode | undefined> {
  const describe = (at: string) =>
    Promise.all([
      redis.call<Bytes[] | null>("JSON.TYPE", key, at),
      redis.call<number[]>("JSON.DEBUG", "MEMORY", key, at),
    ]);
  const [types, [size]] = await describe(path);
  if (size === undefined) return undefined;
  if (size <= PAGE_BYTES) {
    // The array of matches is peeled off as text, since parsing would round large integers.
    const matches = await redis.call<Bytes>("JSON.GET", key, "INDENT", "  ", "NEWLINE", "\n", "SPACE", " ", path);
    return {
      bytes: size,
      text: bytes(
        matches
          .split("\n")
          .slice(1, -1)
          .map((line) => line.slice(2))
          .join("\n"),
      ),
    };
  }
  const type = types?.[0];
  if (type !== "array" && type !== "object") return { bytes: size };

  const [length] = await redis.call<[number]>(type === "array" ? "JSON.ARRLEN" : "JSON.OBJLEN", key, path);
  const selectors =
    type === "array"
      ? Array.from({ length: Math.max(Math.min(PAGE_ROWS, length - first), 0) }, (_, i) => String(first + i))
      : (await redis.call<Bytes[]>("EVAL_RO", SOME_NAMES, 1, key, path, first, PAGE_ROWS)).map((name) =>
          JSON.stringify(name),
        );
  if (selectors.length === 0) return { bytes: size, length, children: [] };
  const [childTypes, sizes] = await describe(`${path}[${selectors}]`);
  const children = selectors.map((selector, i) => ({
    step: bytes(`[${selector}]`),
    type: childTypes![i]!,
    bytes: sizes[i]!,
  }));
  return { bytes: size, length, children };
}
