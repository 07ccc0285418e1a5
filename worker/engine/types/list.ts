import { Value } from "./value.ts";

export class List extends Value {
  static readonly typeName = "list";
  readonly isEmpty = true;
  readonly encoding = "listpack";
}
