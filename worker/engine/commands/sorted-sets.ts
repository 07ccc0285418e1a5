import type { Declarations } from "../command.ts";

export const sortedSetCommands: Declarations = {};
