/** The `string` library. */

import { type Bytes, fromArray, isAscii, toArray } from "../../../../shared/bytes.ts";
import type { Arguments } from "../runtime/arguments.ts";
import { call } from "../runtime/call.ts";
import { toText } from "../runtime/coercion.ts";
import { SIZE, STEPS } from "../runtime/costs.ts";
import { index } from "../runtime/indexing.ts";
import type { Run } from "../runtime/run.ts";
import { LuaTable } from "../runtime/table.ts";
import {
  first,
  isFunction,
  isTruthy,
  type LuaFunction,
  NativeFunction,
  NO_RESULTS,
  type Results,
  typeName,
  type Value,
} from "../runtime/value.ts";
import { library, MAX_NATIVE_VALUES, unsupported } from "./define.ts";
import { format } from "./format.ts";
import { Matcher, NO_MATCH } from "./pattern.ts";
import { StringBuilder, substring } from "./text.ts";

/** A position from 1, where a negative one counts from the end. */
const absolute = (position: number, text: string): number =>
  position < 0 ? Math.max(text.length + position + 1, 0) : position;

/** string.sub(s, i [, j]) */
function sub(args: Arguments, run: Run): Value {
  const text = args.string(1);
  const [start, end] = [absolute(args.integer(2), text), absolute(args.integer(3, -1), text)];
  return substring(run, text, Math.max(start, 1) - 1, Math.min(end, text.length));
}

/** string.byte(s [, i [, j]]) */
function byte(args: Arguments, run: Run): Results {
  const text = args.string(1);
  const from = absolute(args.integer(2, 1), text);
  const [start, end] = [Math.max(from, 1) - 1, Math.min(absolute(args.integer(3, from), text), text.length)];
  if (end - start === 1) return text.charCodeAt(start);
  if (end - start + args.count > MAX_NATIVE_VALUES) throw run.error("stack overflow (string slice too long)");
  run.charge(Math.max(end - start, 0));
  const codes: Value[] = [];
  for (let i = start; i < end; i++) codes.push(text.charCodeAt(i));
  return codes;
}

/** string.char(...) */
function char(args: Arguments, run: Run): Value {
  const output = new StringBuilder(run);
  for (let i = 1; i <= args.count; i++) {
    const code = args.int(i);
    if (code < 0 || code > 0xff) throw args.error(i, "invalid value");
    output.add(String.fromCharCode(code));
  }
  return output.finish();
}

/** string.rep(s, n) */
function rep(args: Arguments, run: Run): Value {
  const [text, count] = [args.string(1), Math.max(args.int(2), 0)];
  run.allocate(SIZE.string + text.length * count);
  return text.repeat(count);
}

function transform(run: Run, text: Bytes, change: (array: Uint8Array) => Uint8Array): Value {
  run.charge(STEPS.conversion + text.length);
  run.allocate(SIZE.string + 2 * text.length);
  return fromArray(change(toArray(text)));
}

/** Only ASCII letters have a case, whereas JavaScript would change others too. */
function changeCase(args: Arguments, run: Run, to: "upper" | "lower"): Value {
  const text = args.string(1);
  run.charge(text.length >> 2);
  if (isAscii(text)) {
    run.allocate(SIZE.string + text.length);
    return to === "upper" ? text.toUpperCase() : text.toLowerCase();
  }
  const a = (to === "upper" ? "a" : "A").charCodeAt(0);
  return transform(run, text, (array) => {
    for (let i = 0; i < array.length; i++) if (array[i]! >= a && array[i]! < a + 26) array[i]! ^= 0x20;
    return array;
  });
}

const searchStart = (args: Arguments, subject: string): number =>
  Math.min(Math.max(absolute(args.integer(3, 1), subject) - 1, 0), subject.length);

const SPECIALS = /[\^$*+?.([%-]/;
/** A native search can compare this much at every place, with no way to charge for it. */
const PROBE_LENGTH = 32;

function findPlain(run: Run, subject: string, needle: string, from: number): number {
  const probe = needle.slice(0, PROBE_LENGTH);
  for (let start = from; ; ) {
    const found = subject.indexOf(probe, start);
    run.charge((found < 0 ? subject.length : found) - start + needle.length);
    if (found < 0 || subject.startsWith(needle, found)) return found;
    start = found + 1;
  }
}

/** string.find(s, pattern [, init [, plain]]) */
function find(args: Arguments, run: Run): Results {
  const [subject, pattern] = [args.string(1), args.string(2)];
  const from = searchStart(args, subject);
  run.charge(pattern.length);
  if (isTruthy(args.at(4)) || !SPECIALS.test(pattern)) {
    const start = findPlain(run, subject, pattern, from);
    return start < 0 ? undefined : [start + 1, start + pattern.length];
  }
  const matcher = new Matcher(run, subject, pattern);
  const found = matcher.search(from);
  return found && [found.start + 1, found.end, ...matcher.captures(0)];
}

/** string.match(s, pattern [, init]) */
function match(args: Arguments, run: Run): Results {
  const subject = args.string(1);
  const matcher = new Matcher(run, subject, args.string(2));
  return matcher.search(searchStart(args, subject)) && matcher.captures(1);
}

/** string.gmatch(s, pattern) */
function gmatch(args: Arguments, run: Run): Value {
  run.allocate(2 * SIZE.closure);
  return matchIterator(args.string(1), args.string(2));
}

function matchIterator(subject: string, pattern: string): NativeFunction {
  let from = 0;
  const nextMatch = (_: Arguments, run: Run): Results => {
    const matcher = new Matcher(run, subject, pattern, false);
    const found = matcher.search(from);
    if (!found) return NO_RESULTS;
    from = Math.max(found.end, found.start + 1);
    return matcher.captures(1);
  };
  return new NativeFunction(nextMatch, 2 * SIZE.closure + subject.length + pattern.length);
}

/** string.gsub(s, pattern, replacement [, n]) */
function gsub(args: Arguments, run: Run): Results {
  const subject = args.string(1);
  const matcher = new Matcher(run, subject, args.string(2));
  const limit = args.int(4, subject.length + 1);
  const replacement = toText(run, args.at(3)) ?? args.at(3);
  if (!(typeof replacement === "string" || replacement instanceof LuaTable || isFunction(replacement))) {
    throw args.error(3, "string/function/table expected");
  }

  const output = new StringBuilder(run);
  let count = 0;
  let copied = 0;
  for (let start = 0; count < limit && start <= subject.length; ) {
    const end = matcher.matchAt(start);
    if (end !== NO_MATCH) {
      const matched = subject.slice(start, end);
      output.add(subject.slice(copied, start));
      if (typeof replacement === "string") expand(run, output, replacement, matcher, matched);
      else output.add(lookUp(run, replacement, matcher) ?? matched);
      copied = end;
      count++;
    }
    if (matcher.isAnchored) break;
    start = Math.max(end, start + 1);
  }
  if (count === 0) return [subject, 0];
  output.add(subject.slice(copied));
  return [output.finish(), count];
}

function expand(run: Run, output: StringBuilder, template: string, matcher: Matcher, matched: string): void {
  run.charge(STEPS.allocation + template.length);
  let copied = 0;
  for (let percent = template.indexOf("%"); percent >= 0; percent = template.indexOf("%", copied)) {
    output.add(template.slice(copied, percent));
    const escaped = template[percent + 1] ?? "\0";
    if (escaped >= "1" && escaped <= "9") output.add(String(matcher.capture(Number(escaped) - 1)));
    else output.add(escaped === "0" ? matched : escaped);
    copied = percent + 2;
  }
  output.add(template.slice(copied));
}

/** Answers nothing if the match is to stay as it is. */
function lookUp(run: Run, source: LuaTable | LuaFunction, matcher: Matcher): string | undefined {
  const { top, heldBytes } = run;
  let value: Value;
  if (source instanceof LuaTable) value = index(run, source, matcher.capture(0));
  else {
    run.push(source);
    for (const capture of matcher.captures(1)) run.push(capture);
    value = first(call(run, top));
  }
  // The captures are garbage now, unless the script kept them.
  run.heldBytes = heldBytes;
  if (!isTruthy(value)) return undefined;
  const text = toText(run, value);
  if (text === undefined) throw run.error(`invalid replacement value (a ${typeName(value)})`);
  return text;
}

export const string = library({
  byte,
  char,
  dump: unsupported("string.dump is"),
  find,
  format,
  gfind: gmatch,
  gmatch,
  gsub,
  len: (args) => args.string(1).length,
  lower: (args, run) => changeCase(args, run, "lower"),
  match,
  rep,
  reverse: (args, run) => transform(run, args.string(1), (array) => array.reverse()),
  sub,
  upper: (args, run) => changeCase(args, run, "upper"),
});
