/** What the platform itself takes to fan out: one hibernating object that only loops over `send`. */

import { DurableObject } from "cloudflare:workers";

export class Room extends DurableObject {
  /** Kept, as a hub keeps its own: asking for the list at each publish would lower the floor. */
  sockets = this.ctx.getWebSockets();

  fetch() {
    const { 0: theirs, 1: ours } = new WebSocketPair();
    this.ctx.acceptWebSocket(ours);
    this.sockets.push(ours);
    return new Response(null, { status: 101, webSocket: theirs });
  }

  /** Sends the frame that a hub would, and answers to how many. */
  publish(channel, payload) {
    const frame = JSON.stringify({ push: ["message", channel, payload] });
    for (const socket of this.sockets) socket.send(frame);
    return this.sockets.length;
  }
}

export default {
  async fetch(request, env) {
    const room = env.ROOM.getByName("room");
    if (request.headers.has("upgrade")) return room.fetch(request);
    const [, channel, payload] = await request.json();
    return Response.json({ result: await room.publish(channel, payload) });
  },
};
