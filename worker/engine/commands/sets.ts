import type { Declarations } from "../command.ts";

export const setCommands: Declarations = {};
