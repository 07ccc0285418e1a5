/** Numbers to text and back, as C's `printf` and `strtod` have it. */

/** Lua's own format, `%.14g`. */
export const formatNumber = (value: number, precision = 14): string =>
  (value | 0) === value && value !== 0 && precision >= 10
    ? String(value)
    : signOf(value) + (nonFinite(value) ?? general(Math.abs(value), precision));

/** JavaScript hides the sign of a NaN. The ones that arithmetic yields on x86 are negative. */
export const signOf = (value: number): string => (value > 0 || Object.is(value, 0) ? "" : "-");

export function nonFinite(value: number): string | undefined {
  if (Number.isFinite(value)) return undefined;
  return Number.isNaN(value) ? "nan" : "inf";
}

/** Where a value lies exactly halfway, JavaScript rounds up and C to the even digit. */
const HALFWAY_AFTER_EVEN = /([02468])\.?5(?=e|$)/;

/** `%f` of a finite magnitude. */
export function fixed(magnitude: number, precision: number): string {
  if (magnitude >= 1e21) return BigInt(magnitude) + (precision > 0 ? `.${"0".repeat(precision)}` : "");
  if ((magnitude * 2 ** (precision + 1)) % 2 === 1) {
    const exact = magnitude.toFixed(precision + 1);
    if (HALFWAY_AFTER_EVEN.test(exact)) return exact.replace(HALFWAY_AFTER_EVEN, "$1");
  }
  return magnitude.toFixed(precision);
}

/** `%e` of a finite magnitude. */
export function exponential(magnitude: number, precision: number): string {
  const longer = magnitude.toExponential(precision + 1);
  const roundsDown = HALFWAY_AFTER_EVEN.test(longer) && /^0*e/.test(magnitude.toExponential(100).slice(precision + 3));
  const text = roundsDown ? longer.replace(HALFWAY_AFTER_EVEN, "$1") : magnitude.toExponential(precision);
  return text.at(-3) === "e" ? `${text.slice(0, -1)}0${text.at(-1)}` : text;
}

/** `%g` of a finite magnitude. */
export function general(magnitude: number, precision: number, keepZeros = false): string {
  const digits = Math.max(precision, 1);
  if (!keepZeros && digits <= 15 && (magnitude === 0 || magnitude >= 1e-4)) {
    // The shortest text that reads back the same needs no rounding if it fits.
    const shortest = String(magnitude);
    if (shortest.length <= digits && magnitude < 1e21) return shortest;
  }
  const scientific = exponential(magnitude, digits - 1);
  const exponent = Number(scientific.slice(scientific.indexOf("e") + 1));
  const text = exponent < -4 || exponent >= digits ? scientific : fixed(magnitude, Math.min(digits - 1 - exponent, 99));
  return keepZeros || !text.includes(".") ? text : text.replace(/\.?0*(?=e|$)/, "");
}

const DECIMAL = /[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?/iy;
const HEXADECIMAL = /([+-]?)0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?(?:p([+-]?\d+))?/iy;
const NON_FINITE = /([+-]?)(?:(nan)|inf(?:inity)?)/iy;

function matchAt(pattern: RegExp, text: string, start: number): RegExpExecArray | null {
  pattern.lastIndex = start;
  return pattern.exec(text);
}

/** Reads the longest number that begins at `start`. */
export function scanNumber(text: string, start: number): { value: number; end: number } | undefined {
  const hexadecimal = matchAt(HEXADECIMAL, text, start);
  if (hexadecimal) {
    const [, sign, whole, fraction = "", exponent = "0"] = hexadecimal;
    const magnitude = Number.parseInt(whole + fraction, 16) * 2 ** (Number(exponent) - 4 * fraction.length);
    return { value: sign === "-" ? -magnitude : magnitude, end: HEXADECIMAL.lastIndex };
  }
  const decimal = matchAt(DECIMAL, text, start);
  if (decimal) return { value: Number(decimal[0]), end: DECIMAL.lastIndex };
  const word = matchAt(NON_FINITE, text, start);
  if (!word) return undefined;
  return { value: word[2] ? Number.NaN : word[1] === "-" ? -Infinity : Infinity, end: NON_FINITE.lastIndex };
}

const isSpace = (code: number): boolean => code === 32 || (code >= 9 && code <= 13);

/** Up to this many digits add up exactly in a double. */
const EXACT_DIGITS = 15;

/** The number that all of `text` spells, give or take spaces around it. As in C, a zero byte ends the text. */
export function parseNumber(text: string): number | undefined {
  let position = 0;
  let integer = 0;
  for (; position < text.length && position < EXACT_DIGITS; position++) {
    const digit = text.charCodeAt(position) - 48;
    if (digit < 0 || digit > 9) break;
    integer = integer * 10 + digit;
  }
  if (position > 0 && position === text.length) return integer;

  for (position = 0; isSpace(text.charCodeAt(position)); ) position++;
  const number = scanNumber(text, position);
  if (!number) return undefined;
  for (position = number.end; isSpace(text.charCodeAt(position)); ) position++;
  return position === text.length || text[position] === "\0" ? number.value : undefined;
}

/** C's cast to a 64-bit integer, which on x86 yields the lowest one for whatever does not fit. */
export const truncate = (value: number): number => (Math.abs(value) < 2 ** 63 ? Math.trunc(value) + 0 : -(2 ** 63));

/** C's cast to an unsigned 64-bit integer, on x86. */
export const toUnsigned = (value: number): bigint =>
  value >= 2 ** 64 ? 0n : BigInt.asUintN(64, BigInt(value >= 0 ? Math.trunc(value) : truncate(value)));
