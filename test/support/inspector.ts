/** A client of workerd's inspector. */

import { once } from "node:events";
import WebSocket from "ws";

export async function inspect(inspectorPort) {
  const [target] = await (await fetch(`http://127.0.0.1:${inspectorPort}/json`)).json();
  const socket = new WebSocket(target.webSocketDebuggerUrl.replace("localhost", "127.0.0.1"));
  await once(socket, "open");
  const answers = new Map();
  socket.on("message", (data) => {
    const { id, result } = JSON.parse(data);
    answers.get(id)?.(result);
  });
  const ask = (method, params) =>
    new Promise((resolve) => {
      answers.set(answers.size + 1, resolve);
      socket.send(JSON.stringify({ id: answers.size, method, params }));
    });
  return { ask, close: () => socket.close() };
}
