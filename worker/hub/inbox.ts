/** A session's incoming frames, kept as they came and read as commands only when their turn comes. */

import { type Bytes, fromArray, fromText } from "../../shared/bytes.ts";
import { type FrameRequest, readFrame } from "../../shared/frames.ts";
import { MAX_VALUE_BYTES, MiB } from "../../shared/limits.ts";
import { error } from "../../shared/reply.ts";
import { ProtocolError, RespReader } from "../../shared/resp-reader.ts";

export interface Incoming extends FrameRequest {
  readonly isJson: boolean;
}

const FRAME_LIMIT = `a frame is at most ${MAX_VALUE_BYTES / MiB} MiB`;

const sizeOf = (frame: string | ArrayBuffer) => (typeof frame === "string" ? frame.length : frame.byteLength);

export class Inbox {
  /** Of frames not yet read. */
  bytes = 0;
  /** Whether any frame has held an array of requests. */
  sawArray = false;
  readonly #frames: (string | ArrayBuffer)[] = [];
  readonly #resp = new RespReader();
  /** The rest of the latest text frame, last first. */
  #requests: FrameRequest[] = [];

  constructor(unread: Bytes) {
    this.#resp.feed(unread);
  }

  get hasUnread(): boolean {
    return this.#resp.hasUnread;
  }

  get isEmpty(): boolean {
    return this.#frames.length === 0 && this.#requests.length === 0 && !this.hasUnread;
  }

  /** With the part of a command that has been read. */
  get heldBytes(): number {
    return this.bytes + this.#resp.unreadBytes;
  }

  get unread(): Bytes {
    return this.#resp.unread();
  }

  add(frame: string | ArrayBuffer): void {
    this.#frames.push(frame);
    this.bytes += sizeOf(frame);
  }

  /** Throws `ProtocolError`. */
  next(): Incoming | undefined {
    for (;;) {
      const request = this.#requests.pop();
      if (request) return { id: request.id, command: request.command, isJson: true };
      const command = this.#resp.next();
      if (command) return { id: undefined, command, isJson: false };

      const frame = this.#frames.shift();
      if (frame === undefined) return undefined;
      this.bytes -= sizeOf(frame);
      if (typeof frame === "string") this.#readText(frame);
      else if (frame.byteLength > MAX_VALUE_BYTES) throw new ProtocolError(FRAME_LIMIT);
      else this.#resp.feed(fromArray(new Uint8Array(frame)));
    }
  }

  #readText(frame: string): void {
    const tooLarge = frame.length > MAX_VALUE_BYTES / 3 && fromText(frame).length > MAX_VALUE_BYTES;
    this.#requests = tooLarge ? [{ id: undefined, command: error(`ERR ${FRAME_LIMIT}`) }] : readFrame(frame).reverse();
    this.sawArray ||= /^\s*\[\s*\{/.test(frame);
  }
}
