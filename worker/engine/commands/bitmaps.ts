import type { Declarations } from "../command.ts";

export const bitmapCommands: Declarations = {};
