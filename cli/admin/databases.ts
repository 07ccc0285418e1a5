/** `reddo db`. */

import { type Command, InvalidArgumentError } from "commander";
import { shardCount } from "../arguments.ts";
import { confirm, YES } from "../confirm.ts";
import { Remote } from "../remote.ts";
import { type AdminOptions, adminCommand, print } from "./output.ts";

const DATABASES = "/admin/databases";

interface Tokens {
  readonly name: string;
  readonly token: string;
  readonly readOnlyToken: string;
}

type Confirmable = AdminOptions & { readonly yes?: true };

/** It becomes part of a path, where `..` would lead to another route. */
function databaseName(text: string): string {
  if (/^[\w-]+$/.test(text)) return text;
  throw new InvalidArgumentError("It must be letters, digits, - and _.");
}

export function addDatabaseCommands(program: Command): void {
  const db = program.command("db").description("manage databases; needs the root token");
  const named = (name: string, description: string) =>
    adminCommand(db, name, description).argument("<name>", "the database", databaseName);

  adminCommand(db, "list", "list the databases").action(async (options: AdminOptions) => {
    const answer = await new Remote(options).request<{ databases: { name: string }[] }>("GET", DATABASES);
    print(options, answer, answer.databases.map(({ name }) => name).join("\n"));
  });

  named("create", "make a database, and show its tokens")
    .option("--shards <count>", "its shards, if not the deployment's usual number", shardCount)
    .action(async (name: string, options: AdminOptions & { shards?: number }) =>
      printTokens(options, await new Remote(options).request("POST", DATABASES, { name, shards: options.shards })),
    );

  named("tokens", "show a database's tokens").action(async (name: string, options: AdminOptions) =>
    printTokens(options, await new Remote(options).request("GET", `${DATABASES}/${name}`)),
  );

  named("rotate", "revoke a database's tokens, and show the new ones")
    .option(...YES)
    .action(async (name: string, options: Confirmable) => {
      const remote = await confirmed(name, options, `This locks out every client that has a token of "${name}".`);
      printTokens(options, await remote.request("POST", `${DATABASES}/${name}/rotate`));
    });

  named("delete", "delete a database and all its data")
    .option(...YES)
    .action(async (name: string, options: Confirmable) => {
      const remote = await confirmed(name, options, `This deletes "${name}" and all its data, for good.`);
      print(options, await remote.request("DELETE", `${DATABASES}/${name}`), `Deleted "${name}".`);
    });
}

/** A wrong name or token is found out before the question. */
async function confirmed(name: string, options: Confirmable, consequence: string): Promise<Remote> {
  const remote = new Remote(options);
  if (options.yes) return remote;
  await remote.request("GET", `${DATABASES}/${name}`);
  await confirm(consequence, name);
  return remote;
}

function printTokens(options: AdminOptions, tokens: Tokens): void {
  const { name, token, readOnlyToken } = tokens;
  print(options, tokens, `Database         ${name}\nToken            ${token}\nRead-only token  ${readOnlyToken}`);
}
