/** The class of each stored type, for commands that take a key of any type. */

import { BloomFilter } from "./bloom.ts";
import { Hash } from "./hash.ts";
import { JsonDocument } from "./json.ts";
import { List } from "./list.ts";
import { SetValue } from "./set.ts";
import { SortedSet } from "./sorted-set.ts";
import { Stream } from "./stream.ts";
import { StringValue } from "./string.ts";
import { TYPE_CODES, type ValueType } from "./value.ts";

const TYPES: readonly ValueType[] = [StringValue, List, SetValue, SortedSet, Hash, Stream, JsonDocument, BloomFilter];

const BY_CODE = new Map<number, ValueType>(TYPES.map((type) => [TYPE_CODES[type.typeName], type]));

export const typeOfCode = (code: number): ValueType => BY_CODE.get(code)!;
