/** The token of a local server. */

import { randomBytes } from "node:crypto";
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { parseEnv } from "node:util";

export const newToken = (): string => randomBytes(24).toString("hex");

/** The `REDDO_TOKEN` of a dotenv file. If it has none, one is made at random and added. */
export function keptToken(file: string): string {
  const contents = existsSync(file) ? readFileSync(file, "utf8") : "";
  const kept = parseEnv(contents).REDDO_TOKEN;
  if (kept) return kept;
  const token = newToken();
  appendFileSync(file, `${/[^\n]$/.test(contents) ? "\n" : ""}REDDO_TOKEN=${token}\n`, { mode: 0o600 });
  return token;
}
