import { createHash } from "node:crypto";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { cmd, maybe, pick, sorted, useOracle } from "./oracle.ts";

const oracle = useOracle([1, 4]);

const sha1 = (text) => createHash("sha1").update(text, "latin1").digest("hex");
const key = pick("a", "b", "c", "d");
const evaluate = (scripts) => cmd(pick("EVAL", "EVAL", "EVAL_RO"), scripts, 2, key, key, pick(1, "x", "\xff\x00"));

/** Texts that 7.4 has reworded. */
const REWORDED = [
  [/ERR Invalid debug level/, "ERR Invalid log level"],
  [/requires two arguments\./, "requires one argument."],
];
const reworded = (reply) =>
  reply?.error ? { error: REWORDED.reduce((text, [old, now]) => text.replace(old, now), reply.error) } : reply;

const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    pick("nil", "true", "false", "0", "-0", "3.99", "-3.99", "2^53+2", "2^63", "-1/0", "0/0", "''", "'\\0\\255'"),
    pick("KEYS", "ARGV", "redis.call", "cjson.null", "{double=1.5}", "{double=-1/0}", "{double='1'}", "{ok=1}"),
    pick("{ok='a\\r\\nb\\0c'}", "{err='X y\\nz\\n'}", "{err=''}", "{big_number='12\\n3'}", "{big_number=1}"),
    pick("{verbatim_string={format='md',string='x'}}", "{verbatim_string={format='text',string=''}}"),
    pick("{verbatim_string={}}", "{set={a=false}}", "setmetatable({1},{__index=error})", "{map=1,2}"),
    pick("'a'", "'-A b'", "'-a'", "''", "'A b\\n'", "1", "").map((text) => `redis.error_reply(${text})`),
    pick("'a'", "1", "'a','b'").map((text) => `redis.status_reply(${text})`),
    pick("'a'", "12", "{}", "'\\255'").map((text) => `redis.sha1hex(${text})`),
    fc.array(tie("value"), { maxLength: 3 }).map((items) => `{${items}}`),
    tie("value").map((item) => `{map={k=${item}}}`),
  ),
}));
const protocol = pick("", "redis.setresp(3) ");

test("Lua's values become the replies that Redis makes of them", () =>
  oracle.agree({
    commands: [evaluate(fc.tuple(protocol, value).map(([first, result]) => `${first}return ${result}`))],
    runs: 12,
    length: 40,
  }));

const call = pick(
  "'SET',KEYS[1],ARGV[1]",
  "'SET',KEYS[1],-0.5",
  "'SET',KEYS[1],2^53",
  "'SET',KEYS[1],1,'NX'",
  "'GET',KEYS[1]",
  "'GET',KEYS[1]..'-undeclared'",
  "'APPEND',KEYS[2]..'-undeclared','x'",
  "'MGET',KEYS[1],'none',KEYS[2]",
  "'INCRBY',KEYS[1],7",
  "'RENAME',KEYS[1],KEYS[2]",
  "'DEL',KEYS[1]",
  "'HSET',KEYS[1],'f',1",
  "'HGETALL',KEYS[1]",
  "'SADD',KEYS[1],'m'",
  "'SMEMBERS',KEYS[1]",
  "'ZADD',KEYS[1],1.5,'m'",
  "'ZSCORE',KEYS[1],'m'",
  "'ZRANGE',KEYS[1],0,-1,'WITHSCORES'",
  "'ZPOPMIN',KEYS[1],1",
  "'RPUSH',KEYS[1],1,2",
  "'LPOP',KEYS[1],2",
  "'SELECT',1",
  "'DBSIZE'",
  "'PUBLISH','channel','x'",
  "'PING'",
  "'GET'",
  "'NOSUCH'",
  "'CONFIG','NOSUCH'",
  "'MULTI'",
  "'EVAL','return 1',0",
  "'GET',{}",
  "",
);
/** Shows how a reply arrived, which returning it would partly undo. */
const SHOW = `local function show(v)
  if type(v) ~= 'table' then return type(v) .. ' ' .. tostring(v) end
  local parts = {}
  v.ignore_error_stats_update = nil
  for k, item in pairs(v) do parts[#parts + 1] = k .. '=' .. show(item) end
  table.sort(parts)
  return '{' .. table.concat(parts, ',') .. '}'
end
`;
const statement = fc.oneof(
  fc.tuple(pick("call", "pcall"), call).map(([how, argv]) => `r[#r+1] = show(redis.${how}(${argv}))`),
  call.map((argv) => `r[#r+1] = show({pcall(redis.call${argv && ","}${argv})})`),
  call.map((argv) => `do return redis.pcall(${argv}) end`),
);
const shebang = pick("", "", "#!lua\n", "#!lua flags=no-writes,allow-oom\n");
const program = fc
  .tuple(shebang, protocol, fc.array(statement, { minLength: 1, maxLength: 4 }))
  .map(([first, second, statements]) => `${first}${SHOW}${second}local r = {}\n${statements.join("\n")}\nreturn r`);

test("commands answer a script as they do in Redis, and an error keeps the writes before it", () =>
  oracle.agree({
    commands: [evaluate(program), evaluate(program).map((argv) => [["MULTI"], argv, ["TYPE", "a"], ["EXEC"]])],
    final: [["MGET", "a", "b", "c", "d"], ["DBSIZE"]],
    runs: 15,
    length: 30,
  }));

const failing = pick(
  "error('plain')",
  "error('A b', 0)",
  "error({err='CODE text'})",
  "error()",
  "error(12)",
  "error(true)",
  "\nlocal function f()\n return 1 + {}\nend\nreturn (f())",
  "return missing",
  "global = 1",
  "redis.call = 1",
  "return +",
  "f(+)",
  "f(",
  "return {1, +}",
  "return {\n",
  "redis.sha1hex()",
  "redis.setresp(4)",
  "redis.setresp()",
  "redis.set_repl(4)",
  "redis.set_repl()",
  "return redis.set_repl(redis.REPL_NONE)",
  "redis.log(1)",
  "redis.log('x', 'y')",
  "redis.log(9, 'y')",
  "return redis.log(redis.LOG_DEBUG, 'y', {})",
  "return {redis.replicate_commands(), redis.breakpoint(), redis.REPL_ALL, redis.LOG_WARNING}",
  "return redis.acl_check_cmd('get', 'a')",
  "return redis.acl_check_cmd('nosuch')",
  "return redis.acl_check_cmd()",
  "redis.register_function('f', print)",
  "#!lua",
  "#!js\nreturn 1",
  "#!lua 'flags=\nreturn 1",
  '#!lua "flags=no-cluster" flags=\r\nreturn 1',
  "#!lua flags=no-writes,\nreturn 1",
  "#!lua name=x\nreturn 1",
  "#!lua\n\nerror('line')",
);

test("errors have Redis's texts", () => oracle.agree({ commands: [evaluate(failing)], normalize: reworded, runs: 6 }));

const known = ["return 1", "return KEYS", "#!lua flags=no-writes\nreturn ARGV", "return +"];
const sha = pick(...known.map(sha1), sha1(known[0]).toUpperCase(), "short");
const count = pick(0, 1, 2, -1, "x");

test("scripts are known and forgotten as in Redis", () =>
  oracle.agree({
    setup: [["SCRIPT", "FLUSH"]],
    commands: [
      cmd(pick("EVAL", "EVAL_RO"), pick(...known), count, key),
      cmd(pick("EVALSHA", "EVALSHA_RO"), sha, count, key),
      cmd("SCRIPT", "LOAD", pick(...known)),
      cmd("SCRIPT", "EXISTS", sha, sha),
      cmd("SCRIPT", pick("FLUSH", "KILL"), maybe(pick("SYNC", "async", "x"))),
      cmd("FLUSHALL"),
    ],
    runs: 15,
  }));

const name = pick("f", "g", "h");
/** A nil key is avoided: after one, Redis 7.4.1 crashes in FUNCTION FLUSH. */
const registration = fc.oneof(
  { weight: 6, arbitrary: name.map((f) => `'${f}', function(k, a) return {redis.call('INCR', k[1] or ''), a} end`) },
  {
    weight: 6,
    arbitrary: fc
      .tuple(name, pick("", "flags={'NO-WRITES','allow-oom'}", "description='d'", "flags={1}", "flags=1", "x=1", "1"))
      .map(
        ([f, more]) => `{function_name='${f}', callback=function(k) return redis.call('GET', k[1] or '') end, ${more}}`,
      ),
  },
  { weight: 2, arbitrary: pick("", "1", "{}", "{function_name='f'}", "{callback=1}", "'f', 1", "{}, 1", "math", "+") },
);
const header = fc.oneof(
  { weight: 8, arbitrary: pick("#!lua name=one", "#!LUA NAME=two") },
  { weight: 1, arbitrary: pick("", "#!lua", "#!js name=one", "#!lua name=a-b", "#!lua name=a name=b", "#!lua x=y") },
);
const library = fc
  .tuple(header, fc.array(registration, { maxLength: 2 }))
  .map(([first, calls]) => [first, ...calls.map((args) => `redis.register_function(${args})`), ""].join("\n"));

/** Libraries and their functions are in no defined order, which also decides whose clash of names is reported. */
function unordered(reply, argv) {
  if (argv[1] === "LIST" && Array.isArray(reply)) return sorted(reply.map(fieldsOf));
  return reply?.error?.replace(/^ERR Function \w already/, "ERR Function already") ?? reply;
}
const fieldsOf = (entry) => (Array.isArray(entry) ? entry : entry.map).map((field) => sorted(field));

test("function libraries load, list and run as in Redis", () =>
  oracle.agree({
    setup: [["FUNCTION", "FLUSH"]],
    commands: [
      cmd("FUNCTION", "LOAD", maybe(pick("REPLACE", "replace", "x")), library),
      cmd("FUNCTION", "LOAD", "REPLACE", library),
      cmd(pick("FCALL", "FCALL_RO"), pick("f", "G", "h"), pick(1, 1, 1, 0, 3, -1, "x"), key, "argument"),
      cmd("FUNCTION", "LIST", maybe("WITHCODE"), maybe("LIBRARYNAME", maybe(pick("O*", "*")))),
      cmd("FUNCTION", pick(["STATS"], ["KILL"], ["DELETE", "one"], ["FLUSH", "x"], ["FLUSH", "SYNC", "x"])),
      cmd("FUNCTION", "RESTORE", "not a payload", maybe(pick("FLUSH", "x"))),
    ],
    normalize: unordered,
    runs: 20,
  }));

test("FUNCTION DUMP and RESTORE exchange payloads with Redis", async () => {
  const [redis, reddo] = await Promise.all([oracle.redis.resp(), oracle.servers[1].resp()]);
  const source = `#!lua name=moved\nredis.register_function('f', function() return #'${"\xe9ab".repeat(9000)}' end)`;
  await redis.pipeline([
    ["FUNCTION", "FLUSH"],
    ["FUNCTION", "LOAD", source],
  ]);
  const compressed = await redis.call("FUNCTION", "DUMP");
  expect(compressed.length).toBeLessThan(1000);
  expect(await reddo.call("FUNCTION", "RESTORE", compressed, "FLUSH")).toBe("OK");
  expect(await reddo.call("FCALL", "f", 0)).toBe(27_000);

  const restored = await redis.call("FUNCTION", "RESTORE", await reddo.call("FUNCTION", "DUMP"), "FLUSH");
  expect(restored).toBe("OK");
  expect(await redis.call("FUNCTION", "LIST", "WITHCODE")).toEqual(await reddo.call("FUNCTION", "LIST", "WITHCODE"));
  for (const client of [redis, reddo]) client.close();
});
