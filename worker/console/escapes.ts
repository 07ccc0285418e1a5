/** Any bytes as text that a person can read and edit, and back, with nothing lost. */

import { type Bytes, bytes, fromText, toExactText } from "../../shared/bytes.ts";

/** What would be invisible, or would reorder the text around it. Tabs and line feeds are dealt with apart. */
const HIDDEN = /[^\P{Cc}\t\n]|[\p{Bidi_Control}\p{Zl}\p{Zp}\u200b\ufeff]/u;
/** Printable ASCII, what may be one character of UTF-8, or a lone byte. */
const UNIT = /[ -~]+|[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|./gs;
const NAMED: Readonly<Record<string, string>> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };
const UNNAMED: Readonly<Record<string, string>> = { n: "\n", r: "\r", t: "\t", "\\": "\\" };

export interface Run {
  text: string;
  readonly isEscaped: boolean;
}

const escapeByte = (byte: string) => NAMED[byte] ?? `\\x${byte.charCodeAt(0).toString(16).padStart(2, "0")}`;

/** With `multiline`, tabs and line feeds stand for themselves. */
export function toRuns(value: Bytes, multiline: boolean): Run[] {
  const runs: Run[] = [];
  for (const [unit] of value.matchAll(UNIT)) {
    const exact = toExactText(bytes(unit));
    const isEscaped = exact === undefined || HIDDEN.test(exact) || (!multiline && /[\t\n]/.test(unit));
    const text = isEscaped ? unit.replace(/./gs, escapeByte) : exact;
    const last = runs.at(-1);
    if (last?.isEscaped === isEscaped) last.text += text;
    else runs.push({ text, isEscaped });
  }
  return runs;
}

export const needsEscapes = (value: Bytes, multiline: boolean): boolean =>
  toRuns(value, multiline).some(({ isEscaped }) => isEscaped);

export const toEscaped = (value: Bytes, multiline: boolean): string =>
  toRuns(value, multiline)
    .map(({ text, isEscaped }) => (isEscaped ? text : text.replaceAll("\\", "\\\\")))
    .join("");

export const fromEscaped = (text: string): Bytes =>
  bytes(
    fromText(text).replace(/\\(?:x([0-9a-fA-F]{2})|([nrt\\]))?/g, (_, hex?: string, name?: string) => {
      if (hex) return String.fromCharCode(Number.parseInt(hex, 16));
      if (name) return UNNAMED[name]!;
      throw new Error("A backslash must begin \\xNN, \\n, \\r, \\t or \\\\.");
    }),
  );

/** As the command line reads it back. */
export const toQuoted = (value: Bytes): string => `"${toEscaped(value, false).replaceAll('"', '\\"')}"`;
