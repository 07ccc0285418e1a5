import { Value } from "./value.ts";

export class SetValue extends Value {
  static readonly typeName = "set";
  readonly isEmpty = true;
  readonly encoding = "listpack";
}
