/** CONFIG GET and CONFIG SET. */

import { bytes } from "../../../shared/bytes.ts";
import { matchesGlob } from "../../../shared/glob.ts";
import { map, OK } from "../../../shared/reply.ts";
import { command, type Declarations, type Flag, gathered } from "../command.ts";
import { syntaxError } from "../errors/general.ts";
import { badSetting, unknownSetting } from "../errors/server.ts";
import { DEFINITIONS, encodeSettings, SETTING_NAMES, SETTINGS_KEY } from "../settings.ts";
import { StringValue } from "../types/string.ts";

const flags: Flag[] = ["admin", "noscript", "dangerous"];

/** CONFIG GET pattern… */
const get = command({ arity: -3, flags, note: "Only the settings that mean something here." }, (db, args) => {
  const patterns = args.rest().map((pattern) => bytes(pattern.toLowerCase()));
  const found = [...SETTING_NAMES].filter(([spelling]) =>
    patterns.some((pattern) => matchesGlob(pattern, bytes(spelling))),
  );
  return map(found.flatMap(([spelling, name]) => [bytes(spelling), bytes(String(db.settings[name]))]));
});

/** CONFIG SET name value… */
const set = command({ arity: -4, flags: [...flags, "may_replicate"], roams: true, note: "Durable." }, (db, args) => {
  if (args.remaining % 2 !== 0) throw syntaxError();
  const changes = new Map<string, unknown>();
  for (const [spelling, text] of args.pairs()) {
    const name = SETTING_NAMES.get(spelling.toLowerCase());
    if (!name) throw unknownSetting(spelling);
    if (changes.has(name)) throw badSetting(spelling, "duplicate parameter");
    changes.set(name, DEFINITIONS[name].parse(text, spelling));
  }
  const encoded = encodeSettings({ ...db.settings, ...Object.fromEntries(changes) });
  if (encoded !== encodeSettings(db.settings)) db.catalog.replace(SETTINGS_KEY, StringValue).set(encoded);
  return OK;
});

export const configCommands: Declarations = {
  config: { subcommands: { get, set, resetstat: gathered({ arity: 2, flags: ["admin", "dangerous"] }) } },
};
