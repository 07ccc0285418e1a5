import type { Declarations } from "../command.ts";

export const sortCommands: Declarations = {};
