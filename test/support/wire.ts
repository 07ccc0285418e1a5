/** A loopback TCP proxy in front of a server, which fails as networks do. */

import { once } from "node:events";
import { connect, createServer } from "node:net";

export async function startWire(port) {
  const pairs = new Set();
  const wire = {
    /** While set, new connections are dropped. */
    down: false,
    /** Breaks every connection, and both ends hear of it. */
    cut() {
      for (const { near } of pairs) near.destroy();
    },
    /** On the present connections, what the server sends is lost from now on. Nobody is told. */
    deafen() {
      for (const pair of pairs) pair.deaf = true;
    },
    get connections() {
      return pairs.size;
    },
    stop() {
      wire.cut();
      listener.close();
    },
  };
  const listener = createServer({ noDelay: true }, (near) => {
    if (wire.down) return void near.on("error", () => near.destroy()).end();
    const far = connect({ port, host: "127.0.0.1", noDelay: true });
    const pair = { near, deaf: false };
    const end = () => {
      pairs.delete(pair);
      near.destroy();
      far.destroy();
    };
    pairs.add(pair);
    near.on("error", end).on("close", end).pipe(far);
    far.on("error", end).on("close", () => near.end());
    far.on("data", (chunk) => pair.deaf || near.write(chunk));
  }).listen(0, "127.0.0.1");
  await once(listener, "listening");
  return Object.assign(wire, { url: `http://127.0.0.1:${listener.address().port}` });
}
