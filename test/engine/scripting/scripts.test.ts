import { createHash } from "node:crypto";
import { expect, test, vi } from "vitest";
import { MAX_DEPTH, MAX_EVAL_SCRIPTS } from "../../../shared/limits.ts";
import { createEngine } from "../../support/engine.ts";

const sha1 = (text) => createHash("sha1").update(text, "latin1").digest("hex");
const NOSCRIPT = { error: "NOSCRIPT No matching script. Please use EVAL." };
const rowsWritten = ({ sql }) => sql.rows("SELECT total_changes()")[0][0];

test("a script is known to the database that loaded it, also after an eviction, and to no other", () => {
  const [engine, other] = [createEngine(), createEngine()];
  const sha = engine.call("SCRIPT", "LOAD", "return 7");
  engine.evict();
  expect(engine.call("EVALSHA", sha, 0)).toBe(7);
  expect(other.call("EVALSHA", sha, 0)).toEqual(NOSCRIPT);
  engine.call("SCRIPT", "FLUSH");
  expect(engine.call("EVALSHA", sha, 0)).toEqual(NOSCRIPT);
});

test("a known script, and a flush of nothing, write no row", () => {
  const engine = createEngine();
  engine.call("SCRIPT", "LOAD", "return 1");
  engine.call("EVAL", "return 1", 0);
  engine.call("EVAL", "return 2", 0);
  const before = rowsWritten(engine);
  engine.call("SCRIPT", "LOAD", "return 1");
  engine.call("EVAL", "return 1", 0);
  engine.call("EVAL", "return 2", 0);
  engine.call("FUNCTION", "FLUSH");
  expect(rowsWritten(engine)).toBe(before);
});

test("only the latest scripts from EVAL are kept, and all from SCRIPT LOAD", () => {
  const engine = createEngine();
  engine.call("SCRIPT", "LOAD", "return 'loaded'");
  engine.call("EVAL", "return 'both'", 0);
  engine.call("SCRIPT", "LOAD", "return 'both'");
  for (let i = 0; i <= MAX_EVAL_SCRIPTS; i++) engine.call("EVAL", `return ${i}`, 0);
  const shas = ["'loaded'", "'both'", 0, 1, MAX_EVAL_SCRIPTS].map((value) => sha1(`return ${value}`));
  expect(engine.call("SCRIPT", "EXISTS", ...shas)).toEqual([1, 1, 0, 1, 1]);
});

test("SELECT in a script does not outlast it, even if it fails", () => {
  const engine = createEngine();
  engine.multi(["EVAL", "redis.call('SELECT', 3) redis.call('SET', 'k', 'in') error()", 0], ["SET", "k", "out"]);
  expect(engine.call("GET", "k")).toBe("out");
  engine.db = 3;
  expect(engine.call("GET", "k")).toBe("in");
});

test("a blocking command in a script does not wait", () => {
  expect(createEngine().call("EVAL", "return {redis.call('BLPOP', 'list', 0), 1}", 0)).toEqual([null, 1]);
});

test("math.random follows the attempt's seed", () => {
  const draws = (seed) => {
    const script = ["EVAL", "return math.random(1e9)", 0];
    return createEngine({ seed }).multi(script, script);
  };
  expect(draws(1)).toEqual(draws(1));
  expect(new Set([...draws(1), ...draws(2)]).size).toBe(4);
});

test("a whole number is passed to a command with all its digits", () => {
  const script = "return {redis.call('ECHO', 1e18), redis.call('ECHO', -0), redis.call('ECHO', 0.1 + 0.2)}";
  expect(createEngine().call("EVAL", script, 0)).toEqual(["1000000000000000000", "0", "0.30000000000000004"]);
});

test("a table nested past the limit becomes an error in its place", () => {
  let reply = createEngine().call("EVAL", "local t = {} t[1] = t return t", 0);
  for (let depth = 0; depth < MAX_DEPTH; depth++) [reply] = reply;
  expect(reply).toEqual({ error: "ERR reached lua stack limit" });
});

test("an error table without a text is still an error", () => {
  expect(createEngine().call("EVAL", "error({})", 0).error).toMatch(/^ERR unknown error script: /);
});

test("a command that Reddo lacks gives its reason to a script", () => {
  expect(createEngine().call("EVAL", "return redis.pcall('SAVE')", 0).error).toMatch(/^ERR SAVE is not supported/);
});

test("redis.log writes notices and warnings to the Worker's log", () => {
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  createEngine().call("EVAL", "redis.log(redis.LOG_VERBOSE, 'no') redis.log(redis.LOG_WARNING, 'a', {}, 1)", 0);
  expect(log.mock.calls).toEqual([['{"level":"warn","event":"script","message":"a 1"}']]);
  log.mockRestore();
});
