import type { Declarations } from "../command.ts";

export const hyperLogLogCommands: Declarations = {};
