import type { Declarations } from "../command.ts";

export const streamCommands: Declarations = {};
