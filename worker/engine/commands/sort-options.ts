/** The options of SORT and SORT_RO, as the handler reads them and as the router must know them beforehand. */

import { type Bytes, bytes, slice } from "../../../shared/bytes.ts";
import { ReplyError } from "../../../shared/reply.ts";
import { Args, type Argv } from "../args.ts";
import { syntaxError } from "../errors/general.ts";

/** Where to find a value for an element: in the element itself, nowhere, or in a string or a hash's field. */
export type Pattern = "element" | "nothing" | { keyFor(element: Bytes): Bytes; readonly field: Bytes | undefined };

export interface SortOptions {
  /** Undefined once a BY without `*` has asked for no sorting. */
  by: Pattern | undefined;
  get: Pattern[];
  offset: number;
  /** Negative for all. */
  count: number;
  descending: boolean;
  alpha: boolean;
  store: Bytes | undefined;
}

/** `prefix*suffix[->field]`, of which only the first `*` stands for the element. */
function parsePattern(text: Bytes): Pattern {
  const star = text.indexOf("*");
  if (star < 0) return text === "#" ? "element" : "nothing";
  const arrow = text.indexOf("->", star);
  const hasField = arrow >= 0 && arrow + 2 < text.length;
  const [prefix, suffix] = [text.slice(0, star), text.slice(star + 1, hasField ? arrow : undefined)];
  return {
    keyFor: (element) => bytes(prefix + element + suffix),
    field: hasField ? slice(text, arrow + 2) : undefined,
  };
}

export function readSortOptions(args: Args, mayStore: boolean): SortOptions {
  const options: SortOptions = {
    by: "element",
    get: [],
    offset: 0,
    count: -1,
    descending: false,
    alpha: false,
    store: undefined,
  };
  while (!args.done) {
    const option = args.keyword();
    if (option === "ASC" || option === "DESC") options.descending = option === "DESC";
    else if (option === "ALPHA") options.alpha = true;
    else if (option === "LIMIT" && args.remaining >= 2) [options.offset, options.count] = [args.int(), args.int()];
    else if (option === "STORE" && mayStore) options.store = args.bytes();
    else if (option === "GET") options.get.push(parsePattern(args.bytes()));
    else if (option === "BY") {
      const pattern = parsePattern(args.bytes());
      options.by = options.by && typeof pattern === "object" ? pattern : undefined;
    } else throw syntaxError();
  }
  return options;
}

/** Malformed options reach no key, since the handler refuses them. */
function optionsOf(argv: Argv): SortOptions | undefined {
  try {
    return readSortOptions(new Args("sort", argv, 2), true);
  } catch (cause) {
    if (cause instanceof ReplyError) return undefined;
    throw cause;
  }
}

export function storedKeys(argv: Argv): Bytes[] {
  const store = optionsOf(argv)?.store;
  return store === undefined ? [] : [store];
}

export function followsPatterns(argv: Argv): boolean {
  const options = optionsOf(argv);
  return options !== undefined && [options.by, ...options.get].some((pattern) => typeof pattern === "object");
}
