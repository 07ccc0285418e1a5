import type { Declarations } from "../command.ts";

export const hashCommands: Declarations = {};
