/** The price list of the budgets. A step is what one node of the syntax tree takes to evaluate. */

export const STEPS_PER_SECOND = 250_000_000;

/** Bytes that are copied or compared natively in the time of a step. */
export const BYTES_PER_STEP = 16;

export const STEPS = {
  call: 6,
  nativeCall: 8,
  /** Allocating an object, and collecting it later. */
  allocation: 8,
  /** Finding a key in a table's hash part. */
  lookup: 4,
  /** Adding a key to a table's hash part. */
  insertion: 24,
  /** Printing a number that is not an integer, or anything that goes through BigInt. */
  conversion: 150,
  /** Throwing and catching an exception. */
  error: 2500,
  /** Compiling one token. */
  token: 500,
} as const;

/** Estimates of what V8 spends, in bytes. A string takes its length besides. */
export const SIZE = {
  string: 24,
  table: 192,
  arraySlot: 20,
  hashEntry: 64,
  closure: 96,
  upvalue: 48,
  userdata: 32,
  /** One token while it is compiled, and once it has been. */
  parsedToken: 600,
  compiledToken: 120,
} as const;
