/** `reddo bigkeys` and `reddo hotkeys`. */

import type { Command } from "commander";
import { fromBase64, fromText } from "../../shared/bytes.ts";
import { Remote } from "../remote.ts";
import { countOf, quoted } from "../transfer/report.ts";
import { type AdminOptions, adminCommand, escapeControls, print, table } from "./output.ts";

type Name = string | { readonly b64: string };

interface HotKeys {
  readonly keys: readonly { db: number; key: Name; uses: number; shard: number }[];
}

interface BigKeys {
  readonly keys: readonly { db: number; key: Name; type: string; bytes: number; shard: number }[];
  readonly prefixes: readonly { prefix: Name; keys: number; bytes: number }[];
  readonly examined: number;
  readonly complete: boolean;
}

const shown = (name: Name) => escapeControls(quoted(typeof name === "string" ? fromText(name) : fromBase64(name.b64)!));

export function addInsightCommands(program: Command): void {
  adminCommand(program, "bigkeys", "show the largest keys and prefixes").action(async (options: AdminOptions) => {
    const answer = await new Remote(options).request<BigKeys>("GET", "/admin/bigkeys");
    const keys = answer.keys.map(({ bytes, type, db, shard, key }) => [bytes, type, db, shard, shown(key)]);
    const prefixes = answer.prefixes.map(({ bytes, keys, prefix }) => [bytes, keys, shown(prefix)]);
    const sections = [
      keys.length > 0 && table(["Bytes", "Type", "DB", "Shard", "Key"], keys),
      prefixes.length > 0 && table(["Bytes", "Keys", "Prefix"], prefixes),
      `Examined ${countOf(answer.examined, "key")}${answer.complete ? "." : ", which is not all: larger ones may exist."}`,
    ];
    print(options, answer, sections.filter(Boolean).join("\n\n"));
  });

  adminCommand(program, "hotkeys", "show the keys used most of late").action(async (options: AdminOptions) => {
    const answer = await new Remote(options).request<HotKeys>("GET", "/admin/hotkeys");
    const rows = answer.keys.map(({ uses, db, shard, key }) => [uses, db, shard, shown(key)]);
    print(options, answer, rows.length > 0 ? table(["Uses", "DB", "Shard", "Key"], rows) : "No key is in heavy use.");
  });
}
