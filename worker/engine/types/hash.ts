import { Value } from "./value.ts";

export class Hash extends Value {
  static readonly typeName = "hash";
  readonly isEmpty = true;
  readonly encoding = "listpack";
}
