/** Error texts of the JSON commands. RedisJSON's are word for word, so some lack the usual `ERR`. */

import {
  KiB,
  MAX_DEPTH,
  MAX_JSON_FILTER_DEPTH,
  MAX_JSON_MATCHES,
  MAX_JSON_MEMBERS,
  MAX_JSON_PATH_BYTES,
  MAX_JSON_STEPS,
  MAX_REGEX_BYTES,
  MAX_REGEX_INSTRUCTIONS,
  MAX_VALUE_BYTES,
  MiB,
} from "../../../shared/limits.ts";
import { ReplyError } from "../../../shared/reply.ts";
import { errorOf, notSupported } from "./general.ts";

export const noDocument = errorOf("ERR could not perform this operation on a key that doesn't exist");
export const notAtRoot = errorOf("ERR new objects must be created at the root");
export const noSuchPath = errorOf("ERR Path does not exist");
export const noSuchPathOr = (otherwise: string) => new ReplyError(`ERR Path does not exist or ${otherwise}`);
export const wrongPathType = (expected: string) =>
  new ReplyError(`WRONGTYPE wrong type of path value - expected ${expected}`);
export const notStaticPath = errorOf("Err wrong static path");
export const noSuchIndex = errorOf("ERR array index out of range");
export const indexOutOfBounds = errorOf("ERR index out of bounds");
export const badIndex = errorOf("Couldn't parse as integer");
export const badOperand = errorOf("bad input number");
export const resultNotFinite = errorOf("result is not a number");
export const notUtf8 = errorOf("Couldn't parse as UTF-8 string");
export const formatOption = () => notSupported("FORMAT", "values are JSON text, in and out");

export const malformedJson = (fault: string, line: number, column: number) =>
  new ReplyError(`${fault} at line ${line} column ${column}`);
export const malformedPath = (position: number, expected: string) =>
  new ReplyError(`Error occurred at position ${position}, expected one of the following: ${expected}`);

export const documentTooLarge = errorOf(`ERR a JSON document is at most ${MAX_VALUE_BYTES / MiB} MiB`);
export const documentTooDeep = errorOf(`ERR recursion limit exceeded: JSON is nested at most ${MAX_DEPTH} deep`);
export const tooManyMembers = errorOf(
  `ERR a JSON object and the objects around it have at most ${MAX_JSON_MEMBERS} members together`,
);
export const pathTooLong = errorOf(`ERR a JSON path is at most ${MAX_JSON_PATH_BYTES / KiB} KiB`);
export const pathTooDeep = errorOf(
  `ERR a JSON path nests at most ${MAX_JSON_FILTER_DEPTH} filters and ${MAX_DEPTH} parentheses`,
);
export const tooManyMatches = errorOf(`ERR a JSON path may select at most ${MAX_JSON_MATCHES} values`);
export const regexTooLarge = errorOf(
  `ERR a regular expression is at most ${MAX_REGEX_BYTES / KiB} KiB, and ${MAX_REGEX_INSTRUCTIONS} instructions once compiled`,
);
export const tooMuchJsonWork = errorOf(
  `ERR one command, transaction or script may take at most ${MAX_JSON_STEPS} steps on JSON documents`,
);
