/** What a session sends: encoded, gathered into frames, and with an eye on how much its client has left unread. */

import { bytes, fromText, toArray } from "../../shared/bytes.ts";
import { pushFrame, replyFrame } from "../../shared/frames.ts";
import { COMPACT } from "../../shared/json-writer.ts";
import { MAX_MESSAGE_BYTES, MiB } from "../../shared/limits.ts";
import { isArray, isTagged, type Reply, replySize } from "../../shared/reply.ts";
import { encodeResp } from "../../shared/resp-writer.ts";
import { FRAME_TOO_LARGE } from "../engine/errors/service.ts";
import type { Signal } from "./protocol.ts";
import type { Format } from "./state.ts";

const GATHERED_BYTES = MiB;

/** The platform drops a larger message without a word. */
const fitsMessage = (text: string) =>
  text.length <= MAX_MESSAGE_BYTES / 3 || fromText(text).length <= MAX_MESSAGE_BYTES;

/** JSON takes six bytes for most control characters. Making such a frame only to measure it could fill the isolate. */
const escapesOverflow = (reply: Reply) =>
  6 * replySize(reply) > MAX_MESSAGE_BYTES && 6 * controlsIn(reply) > MAX_MESSAGE_BYTES;

function controlsIn(reply: Reply): number {
  let count = 0;
  if (typeof reply === "string") for (let i = 0; i < reply.length; i++) count += Number(reply.charCodeAt(i) < 0x20);
  else if (isArray(reply)) for (const item of reply) count += controlsIn(item);
  else if (isTagged(reply) && "items" in reply) count = controlsIn(reply.items);
  return count;
}

export function encodeReply(reply: Reply, format: Format, id: string | undefined): string {
  if (format !== "json") return encodeResp(reply, format);
  const frame = escapesOverflow(reply) ? undefined : replyFrame(id, reply);
  if (frame && fitsMessage(frame)) return frame;
  const compact = replyFrame(id, reply, COMPACT);
  return fitsMessage(compact) ? compact : replyFrame(id, FRAME_TOO_LARGE);
}

export function encodePush(message: Reply, format: Format): string {
  if (format !== "json") return encodeResp(message, format);
  // MONITOR's lines are bare in RESP, but a frame must say what it is.
  const push = isTagged(message) && message.kind === "status" ? [bytes("monitor"), message.text] : message;
  const frame = escapesOverflow(push) ? undefined : pushFrame(push);
  return frame && fitsMessage(frame) ? frame : pushFrame(push, COMPACT);
}

export class Outlet {
  readonly #socket: WebSocket;
  readonly #client: { readonly batches: boolean };
  #gathered: string[] = [];
  #gatheredBytes = 0;
  #gatheredJson = false;
  /** What has been sent since a relay said `pause`. */
  #sentWhilePaused: number | undefined;

  constructor(socket: WebSocket, client: { readonly batches: boolean }) {
    this.#socket = socket;
    this.#client = client;
  }

  get backlog(): number {
    return (this.#socket.bufferedAmount ?? 0) + (this.#sentWhilePaused ?? 0);
  }

  get isCongested(): boolean {
    return this.#sentWhilePaused !== undefined || this.backlog > GATHERED_BYTES;
  }

  set paused(paused: boolean) {
    this.#sentWhilePaused = paused ? (this.#sentWhilePaused ?? 0) : undefined;
  }

  /** Answers whether something is held back until `flush`. */
  write(encoded: string, isJson: boolean): boolean {
    if (
      this.#gatheredBytes > 0 &&
      (isJson !== this.#gatheredJson || this.#gatheredBytes + encoded.length > GATHERED_BYTES)
    )
      this.flush();
    if (isJson && !this.#client.batches) {
      this.#send(encoded, encoded.length);
      return false;
    }
    this.#gathered.push(encoded);
    this.#gatheredBytes += encoded.length;
    this.#gatheredJson = isJson;
    return true;
  }

  flush(): void {
    const gathered = this.#gathered;
    if (gathered.length === 0) return;
    if (this.#gatheredJson)
      this.#send(gathered.length === 1 ? gathered[0]! : `[${gathered.join(",")}]`, this.#gatheredBytes);
    else {
      const stream = gathered.join("");
      for (let at = 0; at < stream.length; at += GATHERED_BYTES) {
        const part = toArray(bytes(stream.slice(at, at + GATHERED_BYTES)));
        this.#send(part, part.length);
      }
    }
    this.#gathered = [];
    this.#gatheredBytes = 0;
  }

  signal(signal: Signal): void {
    this.#send(signal, 0);
  }

  close(code: number, reason: string): void {
    this.flush();
    if (this.#socket.readyState !== WebSocket.CLOSED) this.#socket.close(code, reason);
  }

  #send(frame: string | Uint8Array, size: number): void {
    if (this.#socket.readyState !== WebSocket.OPEN) return;
    if (this.#sentWhilePaused !== undefined) this.#sentWhilePaused += size;
    this.#socket.send(frame);
  }
}
