import { Value } from "./value.ts";

export class Stream extends Value {
  static readonly typeName = "stream";
  readonly isEmpty = true;
  readonly encoding = "listpack";
}
