/** Reads server-sent events as they are on the wire. */

import { once } from "node:events";
import { request } from "node:http";
import { mailbox } from "./mailbox.ts";
import { TOKEN } from "./server.ts";

export async function openEvents(server, path, { method = "GET", body, token = TOKEN } = {}) {
  const outgoing = request(server.url + path, { method, agent: false, headers: { authorization: token } }).end(body);
  const [response] = await once(outgoing, "response");
  const events = mailbox();
  let input = "";
  response.setEncoding("utf8").on("data", (chunk) => {
    const parts = (input + chunk).split("\n\n");
    input = parts.pop();
    for (const part of parts) if (!part.startsWith(":")) events.put(part);
  });
  response.on("error", events.fail).on("end", () => events.fail(new Error("stream ended")));
  return { status: response.statusCode, next: events.next, close: () => void outgoing.destroy() };
}
