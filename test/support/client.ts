/** A `reddo/client` behind a wire that can fail. Both last until the test ends. */

import { onTestFinished } from "vitest";
import { Client } from "../../shared/client/index.ts";
import { mailbox } from "./mailbox.ts";
import { TOKEN } from "./server.ts";
import { startWire } from "./wire.ts";

export async function openClient(server, options = {}) {
  const wire = await startWire(server.port);
  const client = new Client({ url: wire.url, token: TOKEN, ...options });
  const events = { connect: mailbox(), disconnect: mailbox(), gap: mailbox(), error: mailbox() };
  for (const [name, box] of Object.entries(events)) client.on(name, box.put);
  onTestFinished(() => {
    client.close();
    wire.stop();
  });
  return { client, wire, events };
}
