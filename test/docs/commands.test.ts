/** Makes docs/commands.md from the command table. `npm run docs` rewrites the file; otherwise a stale one fails. */

import { expect, test } from "vitest";
import { withSubcommands } from "../../worker/engine/commands/introspection.ts";
import { DEFINITIONS } from "../../worker/engine/settings.ts";
import { commands } from "../../worker/engine/table.ts";
import { UNSUPPORTED } from "../../worker/engine/unsupported.ts";

const TITLES = {
  keyspace: "Keys",
  string: "Strings",
  hash: "Hashes",
  list: "Lists",
  set: "Sets",
  sortedset: "Sorted sets",
  stream: "Streams",
  bitmap: "Bitmaps",
  hyperloglog: "HyperLogLog",
  geo: "Geo",
  json: "JSON",
  bloom: "Bloom filters",
  pubsub: "Pub/sub",
  scripting: "Scripts and functions",
  transaction: "Transactions",
  connection: "Connection",
  server: "Server",
};

const code = (text) => `\`${text}\``;
const nameOf = (name) => code(name.toUpperCase().replace("|", " "));
const namesOf = (members) => members.map(({ name }) => nameOf(name)).join(", ");

const table = (head, rows) =>
  [head, head.map(() => "---"), ...rows]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`)
    .join("\n");

const listed = withSubcommands(commands)
  .filter(({ name, subcommands, arity }) => (subcommands ? arity === -1 : !name.endsWith("|help")))
  .toSorted((a, b) => (a.name < b.name ? -1 : 1));

function section([family, title]) {
  const members = listed.filter((command) => command.family === family);
  const noted = members.filter(({ note }) => note);
  const notes = Array.from(
    Map.groupBy(noted, ({ note }) => note),
    ([note, sharing]) => [namesOf(sharing), note],
  );
  return [`## ${title}`, namesOf(members), ...(notes.length > 0 ? [table(["Command", "Note"], notes)] : [])].join(
    "\n\n",
  );
}

const settings = Object.entries(DEFINITIONS).map(([name, { initial, takes }]) => [
  code(name),
  initial === "" ? "empty" : code(initial),
  takes,
]);

const unsupported = UNSUPPORTED.map(({ names, reason }) => [
  names.map(nameOf).join(", "),
  `${reason[0].toUpperCase()}${reason.slice(1)}.`,
]);

const page = `# Commands

<!-- Generated from the command table by \`npm run docs\`. Edit the commands' notes, not this file. -->

Reddo has these ${listed.length} commands and subcommands. They follow Redis 7.4, or for those that it lacks Redis 8, except
where a note says otherwise. Keys may be on any shards. A command with subcommands also has \`HELP\`.

These need a connection, so over REST they answer with an error:
${namesOf(listed.filter(({ runs, name }) => runs === "connection" && name !== "client|setinfo"))}.
\`/multi-exec\` runs a transaction, and \`/subscribe\`, \`/psubscribe\` and \`/monitor\` are event streams.

${Object.entries(TITLES).map(section).join("\n\n")}

## Settings

\`CONFIG GET\` and \`CONFIG SET\` know these, and the older \`ziplist\` spellings. Each database has its own, and a change is
durable.

${table(["Setting", "At first", "Can be set to"], settings)}

## Not supported

Each answers \`ERR … is not supported\` with its reason.

${table(["Commands", "Why"], unsupported)}
`;

test("every family has its section", () => {
  expect(new Set(listed.map(({ family }) => family))).toEqual(new Set(Object.keys(TITLES)));
});

test("docs/commands.md is what `npm run docs` would write", async () => {
  await expect(page).toMatchFileSnapshot("../../docs/commands.md");
});
