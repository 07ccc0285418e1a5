/** Every way by which a command can arrive, behind one interface. */

const resultOf = (reply) => ("error" in reply ? reply : reply.result);

/** `redis.pcall` answers an error in its place, and no key is declared. */
export const RELAY_SCRIPT = "return redis.pcall(unpack(ARGV))";

const overRest = (call) => ({
  reaches: ({ runs, name }) => runs !== "connection" || name === "client|setinfo",
  open: async (client) => ({ call: (...argv) => call(client, argv), close() {} }),
});

const overResp = (call, reaches) => ({
  reaches,
  carriesBytes: true,
  async open(client) {
    const connection = await client.resp();
    return { call: (...argv) => call(connection, argv, client), close: connection.close };
  },
});

/**
 * `open(client)` gives a `call` that answers a command's result or `{ error }`. `reaches(command)` says whether the
 * full token could run that command this way.
 */
export const TRANSPORTS = {
  REST: overRest((client, argv) => client.call(...argv)),
  "/pipeline": overRest(async (client, argv) => resultOf((await client.post("/pipeline", [["PING"], argv]))[1])),
  "/multi-exec": overRest(async (client, argv) => {
    const replies = await client.post("/multi-exec", [["PING"], argv]);
    return resultOf(replies[1] ?? replies);
  }),
  "JSON frames": { reaches: () => true, open: (client) => client.socket() },
  RESP: overResp(
    (connection, argv) => connection.call(...argv),
    () => true,
  ),
  MULTI: overResp(
    async (connection, argv) => {
      if (argv[0] === "QUIT") return connection.call(...argv);
      const [, queued, replies] = await connection.pipeline([["MULTI"], argv, ["EXEC"]]);
      return queued === "QUEUED" ? replies[0] : queued;
    },
    ({ family }) => family !== "transaction",
  ),
  "a script": overResp(
    (connection, argv, { isReadOnly }) => connection.call(isReadOnly ? "EVAL_RO" : "EVAL", RELAY_SCRIPT, 0, ...argv),
    ({ flags }) => !flags.includes("noscript"),
  ),
};
