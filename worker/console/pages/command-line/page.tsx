/** A command line on a connection of its own, where SELECT, MULTI, SUBSCRIBE, MONITOR and blocking commands all work. */

import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { type Bytes, fromText } from "../../../../shared/bytes.ts";
import { describeError } from "../../../../shared/log.ts";
import { splitInline } from "../../../../shared/resp-reader.ts";
import { toEscaped } from "../../escapes.ts";
import { useLoad } from "../../loading.ts";
import { useAsk } from "../../parts/ask.tsx";
import { Button, Page } from "../../parts/layout.tsx";
import { useRecent } from "../../parts/recent.ts";
import { useRedis } from "../../redis.ts";
import { printReply } from "./print.ts";
import { Prompt } from "./prompt.tsx";

const MOST_ENTRIES = 500;
const DESTRUCTIVE = /^(FLUSHALL|FLUSHDB|SWAPDB|(SCRIPT|FUNCTION) FLUSH|ACL DELUSER|CLIENT KILL)\b/;

export function CommandLine() {
  const ask = useAsk();
  const { entries, add, clear } = useRecent<{ kind: "typed" | "reply" | "error"; text: string }>(MOST_ENTRIES);
  const [inTransaction, setInTransaction] = useState(false);
  const [waiting, setWaiting] = useState(0);
  const wasOpen = useRef(false);
  const fail = (cause: unknown) => add({ kind: "error", text: `(error) ${describeError(cause)}` });
  const redis = useRedis({
    opened: () => (wasOpen.current = true),
    pushed: (push) =>
      add({
        kind: "reply",
        text: push[0] === "monitor" ? toEscaped(push[1]!, false).replaceAll("\\\\", "\\") : printReply(push),
      }),
    warned: fail,
    lost({ message }) {
      if (wasOpen.current)
        add({ kind: "error", text: `Reconnecting (${message}). Any MULTI, WATCH or subscription has ended.` });
      wasOpen.current = false;
      setInTransaction(false);
    },
  });
  // A token that may not list the commands goes without completion.
  const commands = useLoad(
    async () =>
      (await redis.call<Bytes[]>("COMMAND", "LIST")).map((name) => name.toUpperCase().replace("|", " ")).sort(),
    [redis],
  );
  const label = `db${redis.db}${inTransaction ? "(TX)" : ""}>`;

  async function run(argv: Bytes[], command: string) {
    const name = argv[0]!.toUpperCase();
    setWaiting((calls) => calls + 1);
    try {
      const reply = await redis.call(...argv);
      if (name === "MULTI") setInTransaction(true);
      add({ kind: "reply", text: printReply(reply, command) });
    } catch (cause) {
      fail(cause);
    }
    if (["EXEC", "DISCARD", "RESET"].includes(name)) setInTransaction(false);
    setWaiting((calls) => calls - 1);
  }

  function entered(line: string) {
    add({ kind: "typed", text: `${label} ${line}` });
    try {
      const argv = splitInline(fromText(line));
      const command = argv.slice(0, 2).join(" ").toUpperCase();
      if (command === "CLEAR") clear();
      else if (inTransaction && /^SELECT\b/.test(command))
        throw new Error("The console cannot follow a SELECT inside MULTI. Select first.");
      else if (!DESTRUCTIVE.test(command)) run(argv, command);
      else {
        const about = (
          <>
            This cannot be undone: <code>{line}</code>
          </>
        );
        ask({ title: "Run this command?", about, action: "Run", isDestructive: true, run: () => run(argv, command) });
      }
    } catch (cause) {
      fail(cause);
    }
  }

  const log = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => log.current!.scrollTo(0, log.current!.scrollHeight), [entries]);
  const actions = (
    <>
      <Button onClick={() => redis.reconnect(new Error("you asked for it"))}>
        {waiting > 0 ? "Stop waiting" : "Reconnect"}
      </Button>
      <Button onClick={clear}>Clear</Button>
    </>
  );
  return (
    <Page title="Command line" about="One Redis connection, with the quoting of redis-cli." actions={actions}>
      <div class="card terminal">
        <div ref={log} class="transcript" role="log" aria-label="Replies">
          {entries.length === 0 && <pre class="faint">Try SET greeting "hello", INFO, or MONITOR.</pre>}
          {entries.map(({ id, kind, text }) => (
            <pre key={id} class={kind}>
              {text}
            </pre>
          ))}
        </div>
        <Prompt label={label} commands={commands.data ?? []} entered={entered} />
      </div>
    </Page>
  );
}
