import { afterAll, beforeAll, expect, test } from "vitest";
import { createEngine } from "../support/engine.ts";
import { startRedis } from "../support/redis.ts";

const { call } = createEngine();

const byName = (reply) =>
  new Map(
    reply
      .flatMap((info) => [info, ...info[9]])
      .map(([name, arity, flags, first, last, step, categories]) => [
        name,
        { arity, flags, keys: [first, last, step], categories },
      ]),
  );

const ours = byName(call("COMMAND"));
let redis;
let theirs;
beforeAll(async () => {
  redis = await startRedis();
  const client = await redis.resp();
  theirs = byName(await client.call("COMMAND"));
  client.close();
});
afterAll(() => redis.stop());

/** Compares one aspect of the commands that both have. */
function expectAgreement(aspect, isExempt = () => false) {
  const names = [...theirs.keys()].filter((name) => ours.has(name) && !isExempt(name));
  const describe = (table) => Object.fromEntries(names.map((name) => [name, aspect(table.get(name))]));
  expect(names.length).toBeGreaterThan(250);
  expect(describe(ours)).toEqual(describe(theirs));
}

test("every command and subcommand of Redis exists, or says why not", () => {
  const missing = [...theirs.keys()].filter((name) => !ours.has(name));
  expect(missing.filter((name) => !/ is not supported: ./.test(call(...name.split("|")).error))).toEqual([]);
});

test("arities are Redis's", () => {
  const changedSince70 = ["zrank", "zrevrank", "command|getkeys"];
  expectAgreement(
    ({ arity }) => arity,
    (name) => redis.version < 7.4 && changedSince70.includes(name),
  );
});

test("keys are where Redis has them", () => {
  expectAgreement(({ keys, flags }) => [...keys, flags.includes("movablekeys")]);
});

test("the flags that say what a command may do are Redis's", () => {
  const compared = ["write", "readonly", "denyoom", "fast", "pubsub", "no_auth"];
  expectAgreement(({ flags }) => compared.filter((flag) => flags.includes(flag)));
});

test("ACL categories are Redis's, but for the differences that docs/security.md lists", () => {
  const differs = /^(sort|sort_ro|memory\|\w+|pubsub\|help|wait)$/;
  const isContainer = (name) => ours.has(`${name}|help`);
  expectAgreement(
    ({ categories }) => categories.toSorted(),
    (name) => differs.test(name) || isContainer(name),
  );
});
