/** The subscribers of the fan-out benchmark, as a child process. It fails if a message is lost, doubled or misplaced. */

import { once } from "node:events";
import WebSocket from "ws";

const OPENING_AT_ONCE = 100;
const STALLED_MS = 120_000;

let size = 0;
let heard = 0;
let awaited = Infinity;
const frames = [];

function frameOf(serial) {
  frames[serial] ??= Buffer.from(JSON.stringify({ push: ["message", "crowd", String(serial).padStart(64, "0")] }));
  return frames[serial];
}

function fail(reason) {
  console.error(reason);
  process.exit(1);
}

const stalled = setTimeout(() => fail(`Stalled with ${size} sockets and ${heard} deliveries`), STALLED_MS);

async function join({ url, subscribes }) {
  const socket = new WebSocket(url, { perMessageDeflate: false, skipUTF8Validation: true });
  await once(socket, "open");
  socket.on("close", (code, reason) => fail(`A socket closed with code ${code} ${reason}`));
  if (subscribes) {
    socket.send('{"cmd":["SUBSCRIBE","crowd"]}');
    const [reply] = await once(socket, "message");
    if (!reply.includes('"result"')) fail(`SUBSCRIBE answered ${reply}`);
  }
  let serial = 0;
  socket.on("message", (frame) => {
    if (!frame.equals(frameOf(serial++))) fail(`Message ${serial - 1} was due, but this came: ${frame}`);
    if (++heard === awaited) process.send("heard");
  });
}

async function grow(request) {
  const opener = async () => {
    while (size < request.size) {
      size++;
      await join(request);
      stalled.refresh();
    }
  };
  await Promise.all(Array.from({ length: OPENING_AT_ONCE }, opener));
  process.send("grown");
}

process.on("disconnect", () => process.exit());
process.on("message", (request) => {
  stalled.refresh();
  if (request.grow) return grow(request.grow);
  awaited = request.hear * size;
  if (heard === awaited) process.send("heard");
});
