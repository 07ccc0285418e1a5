/** The values of Redis modules: an ID, then tagged numbers and strings that can be passed over without the module. */

import type { Bytes } from "../bytes.ts";
import { RdbError, type RdbReader, type RdbWriter } from "./encoding.ts";
import type { Part } from "./parts.ts";

const TAGS = { end: 0, signed: 1, unsigned: 2, float: 3, double: 4, string: 5 } as const;

/** An ID is nine of these, six bits each, and ten bits of version. */
const ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";

const idOf = (name: string, version: bigint) =>
  ([...name].reduce((id, letter) => (id << 6n) | BigInt(ALPHABET.indexOf(letter)), 0n) << 10n) | version;

const nameOf = (id: bigint) =>
  Array.from({ length: 9 }, (_, i) => ALPHABET[Number((id >> BigInt(58 - 6 * i)) & 63n)]).join("");

/** JSON is RedisJSON's own format, its text. A filter is Reddo's, since RedisBloom's bits would mean nothing here. */
export const MODULE_IDS = { json: idOf("ReJSON-RL", 3n), bloom: idOf("ReddoBlom", 1n) } as const;
const OLDER_JSON = idOf("ReJSON-RL", 2n);

function passOverFields(input: RdbReader): void {
  for (let tag = input.length(); tag !== TAGS.end; tag = input.length()) {
    if (tag === TAGS.signed || tag === TAGS.unsigned) input.length();
    else if (tag === TAGS.float || tag === TAGS.double) input.skip(tag === TAGS.float ? 4 : 8);
    else if (tag === TAGS.string) input.string();
    else throw new RdbError("a module's value has an unknown field");
  }
}

function taggedString(input: RdbReader, tag = input.length()): Bytes {
  if (tag !== TAGS.string) throw new RdbError("a module's value lacks a string");
  return input.string();
}

/** What a module keeps beside its keys. Answers the module's name. */
export function passOverModuleData(input: RdbReader): string {
  const id = input.exactLength();
  passOverFields(input);
  return nameOf(id);
}

export function* readModuleValue(input: RdbReader): Generator<Part> {
  const id = input.exactLength();
  if (id === MODULE_IDS.bloom) {
    for (let tag = input.length(); tag !== TAGS.end; tag = input.length()) {
      yield { kind: "bloom", value: taggedString(input, tag) };
    }
    return;
  }
  if (id === MODULE_IDS.json || id === OLDER_JSON) yield { kind: "json", value: taggedString(input) };
  else yield { kind: "unsupported", reason: `it has the module type ${nameOf(id)}, version ${id & 1023n}` };
  passOverFields(input);
}

export function writeModuleString(output: RdbWriter, value: Bytes): void {
  output.length(TAGS.string).string(value);
}

export const MODULE_END = String.fromCharCode(TAGS.end);
