import type { Declarations } from "../command.ts";

export const geoCommands: Declarations = {};
