import type { Declarations } from "../command.ts";

export const listCommands: Declarations = {};
