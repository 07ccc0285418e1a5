/** What a script can configure about `cjson`. */

export type Switch = "off" | "on";

export class Settings {
  /** Whether an array that is too sparse is written as an object, instead of being refused. */
  sparseConvert: Switch = "off";
  /** An array is too sparse if its highest index is above both `sparseSafe` and this many times its items. */
  sparseRatio = 2;
  sparseSafe = 10;
  encodeMaxDepth = 1000;
  decodeMaxDepth = 1000;
  numberPrecision = 14;
  /** Remembered for scripts that ask. There is no buffer to keep. */
  keepBuffer: Switch = "on";
  encodeInvalidNumbers: Switch | "null" = "off";
  decodeInvalidNumbers: Switch = "on";
}
