/** Profiles the real bundle through workerd's inspector. */

import { once } from "node:events";
import WebSocket from "ws";

/** Runs `load`, and answers the stack of each sample, innermost frame first. */
export async function profile(inspectorPort, load) {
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

  await ask("Profiler.enable");
  await ask("Profiler.setSamplingInterval", { interval: 200 });
  await ask("Profiler.start");
  await load();
  const { nodes, samples } = (await ask("Profiler.stop")).profile;
  socket.close();

  const parents = new Map(nodes.flatMap((node) => (node.children ?? []).map((child) => [child, node])));
  const stackOf = (node) => (node ? [node.callFrame, ...stackOf(parents.get(node.id))] : []);
  const stacks = new Map(nodes.map((node) => [node.id, stackOf(node)]));
  return samples.map((id) => stacks.get(id));
}
