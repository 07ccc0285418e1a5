import { Value } from "./value.ts";

export class SortedSet extends Value {
  static readonly typeName = "zset";
  readonly isEmpty = true;
  readonly encoding = "listpack";
}
