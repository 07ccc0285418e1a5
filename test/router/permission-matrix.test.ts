/** Every command of the table, on every transport, with the read-only token and with a token scoped to some keys. */

import { createHash } from "node:crypto";
import { inspect, isDeepStrictEqual } from "node:util";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { mintToken } from "../../shared/mint.ts";
import { slotOf } from "../../shared/slots.ts";
import { mayWrite } from "../../worker/engine/command.ts";
import { withSubcommands } from "../../worker/engine/commands/introspection.ts";
import { commands } from "../../worker/engine/table.ts";
import { startServer, TOKEN } from "../support/server.ts";
import { EXAMPLES, FIXTURES } from "./examples.ts";
import { RELAY_SCRIPT, TRANSPORTS } from "./transports.ts";

/** A container such as CONFIG is no command by itself, unless it can be called bare. */
const TABLE = withSubcommands(commands).filter(({ subcommands, arity }) => !subcommands || arity === -1);

const KEY = /\$([a-z]+)\d?/g;
const helps = TABLE.filter(({ name }) => name.endsWith("|help")).map(({ name }) => name.replace("|", " "));
const examples = [...EXAMPLES, ...helps].map((text) => ({
  text,
  command: commands.resolve(text.split("; ").at(-1).split(" ")),
  keys: [...new Set(text.match(KEY))],
}));

/** They change something, though no flag says so. */
const ADMINISTERS = /^(acl\|(set|del)user|config\|resetstat|slowlog\|reset|client\|(kill|unblock))$/;
const changes = (command) => (mayWrite(command) && command.name !== "watch") || ADMINISTERS.test(command.name);
const isAdmin = ({ flags }) => flags.includes("admin");
const LISTS_KEYS = /^(keys|scan|cluster\|getkeysinslot)$/;

const BODY = "return redis.call(ARGV[#ARGV], KEYS[1] or ARGV[1])";
const [LOADED, UNKNOWN] = [BODY, `${BODY} -- not loaded`];
const sha1 = (text) => createHash("sha1").update(text).digest("hex");
const libraryOf = (name, functions) =>
  Object.entries(functions).reduce(
    (code, [called, flags]) =>
      `${code}\nredis.register_function{function_name='${called}', flags={${flags}}, callback=function(KEYS, ARGV) ${BODY} end}`,
    `#!lua name=${name}`,
  );

const FOREIGN = "theirs:plain";
const values = { unknown: UNKNOWN, sha: sha1(LOADED), library: libraryOf("new", { f: "" }), slot: slotOf(FOREIGN) };

let [server, root, listener, waiter, readOnly, scoped] = [];
beforeAll(async () => {
  server = await startServer();
  [root, listener] = [await server.resp(), await server.socket()];
  await Promise.all([listener.call("SUBSCRIBE", "news"), listener.call("SSUBSCRIBE", "news")]);
  const made = await ask(
    ["SET", "k", "v"],
    ["BF.ADD", "b", "a"],
    ["FUNCTION", "LOAD", values.library],
    ["DUMP", "k"],
    ["BF.SCANDUMP", "b", 0],
    ["FUNCTION", "DUMP"],
  );
  Object.assign(values, { dump: made[3], bloomHeader: made[4][1], libraries: made[5] });
  const { readOnlyToken } = await (await server.fetch("/admin/databases/default")).json();
  readOnly = { ...server.as(readOnlyToken), isReadOnly: true };
  scoped = server.as(await mintToken(TOKEN, { commands: ["@all"], keys: ["mine:*"], channels: ["*"], rate: 1e6 }));
});
afterAll(() => server.stop());

/** With the full token. */
async function ask(...pipeline) {
  const replies = await root.pipeline(pipeline);
  expect(pipeline.filter((_, i) => replies[i]?.error)).toEqual([]);
  return replies;
}

const parse = (text) => (text === "" ? [] : text.split("; ").map((command) => command.split(" ")));

let trials = 0;

/** An example on real keys, of which `foreign` is outside the scope. Trials that are to change nothing may share keys. */
function trialOf(example, { foreign, shares = false } = {}) {
  const id = shares ? ":shared:" : `:${++trials}:`;
  const nameOf = (key) => `${key === foreign ? "theirs" : "mine"}${id}${key.slice(1)}`;
  const setup = example.keys.map((key) => FIXTURES[key.replace(KEY, "$1")].replaceAll("$", nameOf(key)));
  return { ...example, id, foreign, setup, text: example.text.replace(KEY, nameOf) };
}

/** Puts back all that an example can change, and makes the trials' keys. */
async function prepare(batch) {
  waiter?.close();
  waiter = await server.resp();
  values.waiter = await waiter.call("CLIENT", "ID");
  waiter.send("BLPOP", "nothing", 0);
  await ask(
    ["FLUSHALL"],
    ["SCRIPT", "FLUSH"],
    ["SCRIPT", "LOAD", LOADED],
    ["FUNCTION", "FLUSH"],
    ["FUNCTION", "LOAD", libraryOf("known", { write: "", read: "'no-writes'" })],
    ["ACL", "SETUSER", "ann", "on", ">secret"],
    ["CONFIG", "SET", "slowlog-log-slower-than", 0, "slowlog-log-more-work-than", -1, "maxmemory-samples", 5],
    ["SET", FOREIGN, "v"],
    ["CONFIG", "SET", "slowlog-log-slower-than", -1],
    ...[...new Set(batch.flatMap(({ setup }) => setup))].flatMap(parse),
  );
  await expect.poll(() => root.call("CLIENT", "LIST", "ID", values.waiter), { interval: 2 }).toContain("flags=b");
}

/** What has been published since this was last asked. */
async function published() {
  await ask(["PUBLISH", "news", "fence"], ["SPUBLISH", "news", "fence"]);
  const messages = [];
  for (let fences = 0; fences < 2; ) {
    const message = await listener.pushes.next();
    if (message.at(-1) === "fence") fences++;
    else messages.push(message);
  }
  return messages;
}

/** DUMP has a key's fields' expiry and its consumer groups too. */
async function snapshot() {
  const state = new Map();
  for (const db of [1, 0]) {
    const [, keys] = await ask(["SELECT", db], ["KEYS", "*"]);
    const replies = await ask(...keys.flatMap((key) => ["DUMP", "PEXPIRETIME"].map((name) => [name, key])));
    for (const [i, key] of keys.entries()) state.set(`${key} in ${db}`, replies.slice(2 * i, 2 * i + 2));
  }
  const reports = {
    scripts: ["SCRIPT", "EXISTS", ...[LOADED, UNKNOWN, RELAY_SCRIPT].map(sha1)],
    functions: ["FUNCTION", "DUMP"],
    settings: ["CONFIG", "GET", "*"],
    users: ["ACL", "LIST"],
    "slow log": ["SLOWLOG", "LEN"],
    clients: ["CLIENT", "LIST", "ID", values.waiter],
  };
  const replies = await ask(...Object.values(reports));
  for (const [i, name] of Object.keys(reports).entries()) state.set(name, replies[i]);
  return state
    .set("clients", state.get("clients").includes("flags=b"))
    .set("statistics", (await (await server.fetch("/admin/stats")).json()).since)
    .set("messages", await published());
}

const AT_ONCE = 16;

/** Runs the trials on a fresh database. Answers them with their replies, and the names of all that has changed. */
async function run(client, transport, batch) {
  await prepare(batch);
  const before = await snapshot();
  const supplied = { ...values, token: client.token };
  const [waiting, results] = [batch.values(), []];
  const work = async () => {
    const shared = await transport.open(client);
    for (const trial of waiting) {
      const connection = trial.command.runs === "connection" ? await transport.open(client) : shared;
      const calls = parse(trial.text).map((argv) =>
        argv.map((word) => (word.startsWith("%") ? String(supplied[word.slice(1)]) : word)),
      );
      let reply;
      for (const argv of calls) reply = await connection.call(...argv);
      if (connection !== shared) connection.close();
      const isIntact = transport.carriesBytes || !/[\x80-\xff]/.test(calls.join());
      results.push({ ...trial, reply, outcome: outcomeOf(reply), isIntact });
    }
    shared.close();
  };
  await Promise.all(Array.from({ length: Math.min(AT_ONCE, batch.length) }, work));
  const after = await snapshot();
  const names = new Set([...before.keys(), ...after.keys()]);
  return { results, changed: [...names].filter((name) => !isDeepStrictEqual(before.get(name), after.get(name))) };
}

function outcomeOf(reply) {
  if (!reply?.error || reply.error.startsWith("NOTBUSY")) return "works";
  return /NOPERM|not allowed from read-only scripts/.test(reply.error) ? "denied" : reply.error;
}

/** The trials that did not end as `expected` says. One that the transport cannot carry may end in any way. */
const surprises = (results, transport, expected) =>
  results
    .filter((trial) => transport.reaches(trial.command) && (trial.isIntact || expected(trial) === "denied"))
    .filter((trial) => trial.outcome !== expected(trial))
    .map(({ text, outcome }) => `${text}: ${outcome}`);

test("every command has an example", () => {
  const covered = new Set(examples.map(({ command }) => command));
  expect(TABLE.filter((command) => !covered.has(command)).map(({ name }) => name)).toEqual([]);
});

describe("with the full token", () => {
  const isWide = ({ command, keys }) => keys.length === 0 && changes(command);

  test("every example works, and changes its keys exactly if its command is one that writes", async () => {
    const batch = examples.filter((example) => !isWide(example)).map((example) => trialOf(example));
    const { results, changed } = await run(server, TRANSPORTS.RESP, batch);
    expect(surprises(results, TRANSPORTS.RESP, () => "works")).toEqual([]);
    const textsWhere = (passes) => batch.filter(passes).map(({ text }) => text);
    expect(textsWhere(({ id }) => changed.some((name) => name.includes(id)))).toEqual(
      textsWhere(({ command }) => changes(command)),
    );
    expect(changed.filter((name) => !name.startsWith("mine:"))).toEqual(["scripts"]);
    for (const { command, reply } of results)
      if (LISTS_KEYS.test(command.name)) expect(reply.flat()).toContain(FOREIGN);
  });

  test.each(examples.filter(isWide))("$text changes something", async (example) => {
    const { results, changed } = await run(server, TRANSPORTS.RESP, [trialOf(example)]);
    expect([results[0].outcome, changed.length > 0]).toEqual(["works", true]);
  });
});

describe.each(Object.entries(TRANSPORTS))("by way of %s", (_, transport) => {
  test("the read-only token reads, and changes nothing", async () => {
    const batch = examples.map((example) => trialOf(example, { shares: true }));
    const { results, changed } = await run(readOnly, transport, batch);
    expect(changed).toEqual([]);
    const expected = ({ command }) =>
      changes(command) || isAdmin(command) || LISTS_KEYS.test(command.name) ? "denied" : "works";
    expect(surprises(results, transport, expected)).toEqual([]);
  });

  test("a key-scoped token uses its own keys, and neither reads nor changes another", async () => {
    const batch = examples.flatMap((example) => [
      trialOf(example, { shares: !changes(example.command) }),
      ...example.keys.map((foreign) => trialOf(example, { foreign, shares: true })),
    ]);
    // A STORE that a later one overrides names no key.
    const tried = batch.filter(({ text }) => !/STORE theirs\S+ STORE/.test(text));
    const { results, changed } = await run(scoped, transport, tried);
    expect(changed.filter((name) => !/^(mine:\d+:|scripts$|messages$)/.test(name))).toEqual([]);
    const tells = ({ reply }) => inspect(reply, { depth: null, maxArrayLength: null }).includes("theirs:");
    expect(results.filter(tells).map(({ text }) => text)).toEqual([]);

    const reachesAllKeys = /^(DBSIZE|FLUSH|SWAPDB|SORT.*\*)/;
    const changesSharedCode = /^(SCRIPT FLUSH|FUNCTION (LOAD|DELETE|FLUSH|RESTORE))/;
    const expected = ({ foreign, command, text }) =>
      foreign || isAdmin(command) || reachesAllKeys.test(text) || changesSharedCode.test(text) ? "denied" : "works";
    expect(surprises(results, transport, expected)).toEqual([]);
  });
});
