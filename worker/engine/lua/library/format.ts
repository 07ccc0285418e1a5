/** `string.format`: C's `printf` with Lua's restrictions. */

import type { Arguments } from "../runtime/arguments.ts";
import { STEPS } from "../runtime/costs.ts";
import { exponential, fixed, general, nonFinite, signOf, toUnsigned } from "../runtime/numbers.ts";
import type { Run } from "../runtime/run.ts";
import { StringBuilder, untilZero } from "./text.ts";

interface Directive {
  readonly flags: string;
  readonly width: number;
  readonly precision: number | undefined;
  readonly conversion: string;
}

const DIRECTIVE = /([-+ #0]*)(\d{0,2})(?:\.(\d{0,2}))?(.?)/sy;
const MAX_FLAGS = 5;
/** Lua copies a string of this length whole, instead of passing it to C. */
const LONG_STRING = 100;
const QUOTED: Readonly<Record<string, string>> = { '"': '\\"', "\\": "\\\\", "\n": "\\\n", "\r": "\\r", "\0": "\\000" };

/** string.format(template, ...) */
export function format(args: Arguments, run: Run): string {
  const template = args.string(1);
  const output = new StringBuilder(run);
  let position = 1;
  let copied = 0;
  for (let percent = template.indexOf("%"); percent >= 0; percent = template.indexOf("%", copied)) {
    output.add(template.slice(copied, percent));
    if (template[percent + 1] === "%") {
      output.add("%");
      copied = percent + 2;
      continue;
    }
    if (++position > args.count) throw args.error(position, "no value");
    const directive = readDirective(run, template, percent + 1);
    copied = DIRECTIVE.lastIndex;
    if (directive.conversion === "q") addQuoted(run, output, args.string(position));
    else output.add(convert(run, directive, args, position));
  }
  output.add(template.slice(copied));
  return output.finish();
}

function readDirective(run: Run, template: string, start: number): Directive {
  DIRECTIVE.lastIndex = start;
  const [whole, flags = "", width, precision, conversion = ""] = DIRECTIVE.exec(template)!;
  run.charge(STEPS.conversion / 3 + whole.length);
  if (flags.length > MAX_FLAGS) throw run.error("invalid format (repeated flags)");
  if (conversion >= "0" && conversion <= "9") throw run.error("invalid format (width or precision too long)");
  return {
    flags,
    width: Number(width),
    precision: precision === undefined ? undefined : Number(precision),
    conversion,
  };
}

function convert(run: Run, directive: Directive, args: Arguments, position: number): string {
  const { conversion, precision } = directive;
  switch (conversion) {
    case "s": {
      const text = args.string(position);
      if (precision === undefined && text.length >= LONG_STRING) return text;
      return pad(directive, "", untilZero(run, text.slice(0, precision)), false);
    }
    case "c":
      return untilZero(run, pad(directive, "", String.fromCharCode(args.int(position) & 0xff), false));
    case "d":
    case "i": {
      const value = args.integer(position);
      const digits = String(Number.isSafeInteger(value) ? Math.abs(value) : BigInt(Math.abs(value)));
      return padInteger(directive, signFor(directive, value), digits);
    }
    case "o":
    case "u":
    case "x":
    case "X":
      return unsigned(directive, toUnsigned(args.number(position)));
    case "e":
    case "E":
    case "f":
    case "g":
    case "G":
      run.charge(STEPS.conversion + 10 * (precision ?? 0));
      return float(directive, args.number(position));
    default:
      throw run.error(`invalid option '%${conversion}' to 'format'`);
  }
}

function unsigned(directive: Directive, value: bigint): string {
  const { conversion, flags } = directive;
  const isAlternate = flags.includes("#");
  if (conversion === "u") return padInteger(directive, "", value.toString());
  if (conversion === "o") {
    const digits = (isAlternate && value > 0n ? "0" : "") + value.toString(8);
    return padInteger(
      isAlternate && directive.precision === 0 ? { ...directive, precision: 1 } : directive,
      "",
      digits,
    );
  }
  const text = padInteger(directive, isAlternate && value > 0n ? "0x" : "", value.toString(16));
  return conversion === "X" ? text.toUpperCase() : text;
}

function float(directive: Directive, value: number): string {
  const { conversion, flags, precision = 6 } = directive;
  const [style, magnitude, isAlternate] = [conversion.toLowerCase(), Math.abs(value), flags.includes("#")];
  let digits = nonFinite(value);
  if (digits === undefined) {
    if (style === "g") digits = general(magnitude, precision, isAlternate);
    else digits = style === "e" ? exponential(magnitude, precision) : fixed(magnitude, precision);
    if (isAlternate && !digits.includes(".")) digits = digits.replace(/e|$/, ".$&");
  }
  const text = pad(directive, signFor(directive, value), digits, Number.isFinite(value));
  return style === conversion ? text : text.toUpperCase();
}

const signFor = ({ flags }: Directive, value: number): string =>
  signOf(value) || (flags.includes("+") ? "+" : flags.includes(" ") ? " " : "");

function padInteger(directive: Directive, prefix: string, digits: string): string {
  const { precision } = directive;
  if (precision === undefined) return pad(directive, prefix, digits, true);
  return pad(directive, prefix, (digits === "0" ? "" : digits).padStart(precision, "0"), false);
}

function pad({ flags, width }: Directive, prefix: string, text: string, allowsZeros: boolean): string {
  if (flags.includes("-")) return (prefix + text).padEnd(width);
  if (allowsZeros && flags.includes("0")) return prefix + text.padStart(width - prefix.length, "0");
  return (prefix + text).padStart(width);
}

function addQuoted(run: Run, output: StringBuilder, text: string): void {
  run.charge(2 * text.length);
  output.add('"');
  let copied = 0;
  for (let i = 0; i < text.length; i++) {
    const escaped = QUOTED[text[i]!];
    if (escaped === undefined) continue;
    output.add(text.slice(copied, i) + escaped);
    copied = i + 1;
  }
  output.add(`${text.slice(copied)}"`);
}
