/** A bare client of `/ws`. */

import { once } from "node:events";
import WebSocket from "ws";
import { mailbox } from "./mailbox.ts";

export async function connectSocket(url) {
  const socket = new WebSocket(url);
  const [replies, pushes, binary] = [mailbox(), mailbox(), mailbox()];
  socket.on("message", (data, isBinary) => {
    if (isBinary) binary.put(data.toString("latin1"));
    else if (String(data) === "pong") replies.put("pong");
    else for (const frame of [JSON.parse(data)].flat()) "push" in frame ? pushes.put(frame.push) : replies.put(frame);
  });
  await once(socket, "open");
  socket.on("error", () => socket.terminate());
  const closed = new Promise((resolve) =>
    socket.on("close", (code, reason) => resolve({ code, reason: String(reason) })),
  );
  closed.then(() => {
    for (const box of [replies, pushes, binary]) box.fail(new Error("socket closed"));
  });

  return {
    socket,
    closed,
    replies,
    pushes,
    binary,
    /** Answers the command's result, or `{ error }`. */
    async call(...cmd) {
      socket.send(JSON.stringify({ cmd }));
      const frame = await replies.next();
      return "error" in frame ? frame : frame.result;
    },
    close: () => socket.close(),
  };
}
