/** The Worker's variables as flags, and what a deploy makes of those that are set already. */

import { InvalidArgumentError, Option } from "commander";
import { MAX_HUBS } from "../../shared/limits.ts";
import { integer, shardCount } from "../arguments.ts";
import { Failure } from "../failure.ts";
import { RUNTIME } from "../workerd.ts";
import type { Binding, Variables } from "./wrangler.ts";

/** As the value of a flag, it removes the variable. */
const NONE = "none";
const REGIONS = ["wnam", "enam", "sam", "weur", "eeur", "apac", "apac-ne", "apac-se", "oc", "afr", "me", NONE];
const JURISDICTIONS = ["eu", "us", "fedramp", "fedramp-high", NONE];

function origins(text: string): string {
  if (text === "any") return NONE;
  const entries = text.split(",").map((entry) => entry.trim().replace(/\/$/, ""));
  if (entries.every((entry) => URL.canParse(entry) && new URL(entry).origin === entry)) return entries.join(",");
  throw new InvalidArgumentError("It must be origins such as https://example.com, separated by commas, or any.");
}

export const SETTINGS: Readonly<Record<string, Option>> = {
  REDDO_SHARDS: new Option("--shards <count>", "the shards of a new database").argParser(shardCount),
  REDDO_HUBS: new Option("--hubs <count>", "the hubs of a new database").argParser(integer(1, MAX_HUBS)),
  REDDO_LOCATION_HINT: new Option("--location-hint <region>", "where new objects are made").choices(REGIONS),
  REDDO_JURISDICTION: new Option("--jurisdiction <name>", "where data must stay, for good").choices(JURISDICTIONS),
  REDDO_ALLOWED_ORIGINS: new Option("--allowed-origins <list>", "where browsers may call from, or any").argParser(
    origins,
  ),
  REDDO_AUTO_SPLIT: new Option("--auto-split <enabled>", "split a shard that is nearly full").choices([
    "true",
    "false",
  ]),
  REDDO_ALLOW_RESTORE: new Option("--allow-restore <enabled>", "allow reddo restore").choices(["true", "false"]),
};

/** The deployed variables, with the changes that the flags ask for. Throws rather than lose anything. */
export function chooseVariables(name: string, deployed: readonly Binding[] | undefined, flags: Variables): Variables {
  if (deployed) requireOurs(name, deployed);
  const plain = (deployed ?? []).filter(({ type }) => type === "plain_text" || type === "json");
  const variables = new Map(plain.map(({ name, text, json }) => [name, text ?? json]));
  const jurisdiction = variables.get("REDDO_JURISDICTION") || NONE;

  for (const [variable, option] of Object.entries(SETTINGS)) {
    const value = flags[option.attributeName()];
    if (value === undefined) continue;
    if (hasSecret(deployed, variable)) {
      throw new Failure(
        `${variable} is a secret of "${name}", which ${option.long} cannot change. Leave the flag out.`,
      );
    }
    if (value === NONE) variables.delete(variable);
    else variables.set(variable, String(value));
  }

  if (deployed && (variables.get("REDDO_JURISDICTION") || NONE) !== jurisdiction) {
    throw new Failure(
      `The jurisdiction of "${name}" is ${jurisdiction}, and changing it would hide all its data. ` +
        "Deploy under another --name, and move the data with reddo export and reddo import.",
    );
  }
  return Object.fromEntries(variables);
}

export const hasSecret = (deployed: readonly Binding[] | undefined, secret: string): boolean =>
  deployed?.some(({ name, type }) => name === secret && type === "secret_text") ?? false;

function requireOurs(name: string, deployed: readonly Binding[]): void {
  const objects = Object.keys(RUNTIME.objects);
  const names = deployed.map((binding) => binding.name);
  if (objects.every((object) => names.includes(object))) {
    const foreign = names.find((name) => !objects.includes(name) && !name.startsWith("REDDO_"));
    if (foreign === undefined) return;
    throw new Failure(
      `"${name}" has the binding ${foreign}, so it seems to hold code of your own, which this would replace. ` +
        "Deploy it from its own project, or choose another --name.",
    );
  }
  throw new Failure(`Your account has a Worker named "${name}" that is not Reddo. Choose another --name.`);
}
