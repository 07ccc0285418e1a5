/** The `struct` library: C structures as on a little-endian 64-bit machine. */

import type { Arguments } from "../runtime/arguments.ts";
import { toNumber } from "../runtime/coercion.ts";
import { SIZE, STEPS } from "../runtime/costs.ts";
import type { Run } from "../runtime/run.ts";
import type { Results, Value } from "../runtime/value.ts";
import { type ByteOrder, decodeFloat, decodeInteger, encodeFloat, encodeInteger } from "./binary.ts";
import { library, MAX_NATIVE_VALUES } from "./define.ts";
import { StringBuilder, substring, untilZero } from "./text.ts";

const SIZES: Readonly<Record<string, number>> = { b: 1, B: 1, h: 2, H: 2, l: 8, L: 8, T: 8, f: 4, d: 8, x: 1, s: 0 };
const MAX_INTEGER_SIZE = 32;
const NATURAL_ALIGNMENT = 8;

/** Walks the fields of a format, taking in the options between them. */
class Format {
  /** The current field's letter and size. */
  letter = "";
  size = 0;
  order: ByteOrder = "little";
  private readonly args: Arguments;
  private readonly run: Run;
  private readonly text: string;
  private position = 0;
  private alignment = 1;

  constructor(args: Arguments, run: Run) {
    this.args = args;
    this.run = run;
    this.text = untilZero(run, args.string(1));
  }

  next(): boolean {
    while (this.position < this.text.length) {
      this.run.charge(STEPS.insertion);
      this.letter = this.text[this.position++]!;
      const size = this.readSize();
      if (size !== undefined) {
        this.size = size;
        return true;
      }
      this.readOption();
    }
    return false;
  }

  /** The bytes to skip before the current field, if it would start at `offset`. */
  padding(offset: number): number {
    if (this.size === 0 || this.letter === "c") return 0;
    const boundary = Math.min(this.size, this.alignment);
    return (boundary - (offset & (boundary - 1))) & (boundary - 1);
  }

  private readSize(): number | undefined {
    if (this.letter === "c") return this.readNumber(1);
    if (this.letter !== "i" && this.letter !== "I") return SIZES[this.letter];
    const size = this.readNumber(4);
    if (size <= MAX_INTEGER_SIZE) return size;
    throw this.run.error(`integral size ${size} is larger than limit of ${MAX_INTEGER_SIZE}`);
  }

  private readOption(): void {
    const { letter } = this;
    if (letter === ">" || letter === "<") this.order = letter === ">" ? "big" : "little";
    else if (letter === "!") {
      const alignment = this.readNumber(NATURAL_ALIGNMENT);
      if (alignment === 0 || alignment & (alignment - 1)) {
        throw this.run.error(`alignment ${alignment} is not a power of 2`);
      }
      this.alignment = alignment;
    } else if (letter !== " ") throw this.args.error(1, `invalid format option '${letter}'`);
  }

  private readNumber(fallback: number): number {
    const start = this.position;
    while (this.text[this.position]! >= "0" && this.text[this.position]! <= "9") this.position++;
    if (this.position === start) return fallback;
    this.run.charge(2 * (this.position - start));
    const number = Number(this.text.slice(start, this.position));
    if (number >= 2 ** 31) throw this.run.error("integral size overflow");
    return number;
  }
}

/** struct.pack(format, ...) */
function pack(args: Arguments, run: Run): Value {
  const output = new StringBuilder(run);
  let position = 2;
  for (const format = new Format(args, run); format.next(); ) {
    const { letter, size, order } = format;
    output.add("\0".repeat(format.padding(output.length)));
    if (letter === "x") output.add("\0");
    else if (letter === "f" || letter === "d") output.add(encodeFloat(args.number(position++), size, order));
    else if (letter === "s") output.add(`${args.string(position++)}\0`);
    else if (letter === "c") {
      const text = args.string(position++);
      if (text.length < size) throw args.error(position, "string too short");
      output.add(size === 0 ? text : text.slice(0, size));
    } else output.add(encodeInteger(args.number(position++), size, order));
  }
  return output.finish();
}

/** struct.unpack(format, data [, position]): the values, and the position after them. */
function unpack(args: Arguments, run: Run): Results {
  const [format, data] = [new Format(args, run), args.string(2)];
  let offset = args.integer(3, 1) - 1;
  if (offset === -1) throw args.error(3, "offset must be 1 or greater");
  const take = (size: number): number => {
    if (offset < 0 || size < 0 || !(offset + size <= data.length)) throw args.error(2, "data string too short");
    offset += size;
    return offset - size;
  };

  const values: Value[] = [];
  while (format.next()) {
    const { letter, size, order } = format;
    if (values.length + args.count + 2 > MAX_NATIVE_VALUES) throw run.error("stack overflow (too many results)");
    run.allocate(SIZE.arraySlot);
    offset += format.padding(offset);
    const start = take(size);
    if (letter === "f" || letter === "d") values.push(decodeFloat(data, start, size, order));
    else if (letter === "s") {
      const zero = data.indexOf("\0", start);
      run.chargeBytes((zero < 0 ? data.length : zero) - start);
      if (zero < 0) throw run.error("unfinished string in data");
      values.push(substring(run, data, start, zero));
      offset = zero + 1;
    } else if (letter === "c") {
      if (size === 0) {
        const announced = toNumber(run, values.pop());
        if (announced === undefined) throw run.error("format 'c0' needs a previous size");
        take(Math.trunc(announced));
      }
      values.push(substring(run, data, start, offset));
    } else if (letter !== "x") values.push(decodeInteger(data, start, size, order, letter >= "a"));
  }
  return [...values, offset + 1];
}

/** struct.size(format) */
function size(args: Arguments, run: Run): Value {
  let total = 0;
  for (const format = new Format(args, run); format.next(); ) {
    if (format.letter === "s") throw args.error(1, "option 's' has no fixed size");
    if (format.letter === "c" && format.size === 0) throw args.error(1, "option 'c0' has no fixed size");
    total += format.padding(total) + format.size;
  }
  return total;
}

export const struct = library({ pack, size, unpack });
