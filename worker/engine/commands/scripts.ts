import type { Declarations } from "../command.ts";

export const scriptCommands: Declarations = {};
