/** JSON commands, as in RedisJSON 2.8, the release that goes with Redis 7.4. */

import type { Declarations } from "../command.ts";
import { arrayCommands } from "./json/arrays.ts";
import { readCommands } from "./json/reads.ts";
import { scalarCommands } from "./json/scalars.ts";
import { writeCommands } from "./json/writes.ts";

export const jsonCommands: Declarations = { ...readCommands, ...writeCommands, ...scalarCommands, ...arrayCommands };
