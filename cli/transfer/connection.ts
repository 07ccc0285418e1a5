/** A Redis connection, to Reddo or to Redis. Replies are read when they are asked for, so none pile up in memory. */

import type { Duplex } from "node:stream";
import { createWebSocketStream } from "ws";
import { type Bytes, bytes, toText } from "../../shared/bytes.ts";
import { MAX_VALUE_BYTES } from "../../shared/limits.ts";
import { type ErrorReply, isError, type Reply } from "../../shared/reply.ts";
import { Failure } from "../failure.ts";
import type { Remote } from "../remote.ts";
import { ReplyReader } from "./reply-reader.ts";

/** Its strings have one byte per character. */
export type Request = readonly (string | number | bigint)[];

const SILENCE_MS = 5 * 60_000;

export function encodeRequest(request: Request): string {
  let encoded = `*${request.length}\r\n`;
  for (const argument of request) encoded += `$${String(argument).length}\r\n${argument}\r\n`;
  return encoded;
}

export const textOf = ({ text }: ErrorReply): string => toText(text);

export const isUnknownCommand = ({ text }: ErrorReply): boolean => /unknown command/i.test(text);

/** Every method throws `Failure` once the connection is lost. */
export class Connection {
  /** Where it leads, for messages. */
  readonly name: string;
  readonly #stream: Duplex;
  readonly #chunks: AsyncIterator<Buffer>;
  readonly #replies = new ReplyReader();
  #lostTo: Error | undefined;

  constructor(name: string, stream: Duplex) {
    this.name = name;
    this.#stream = stream.on("error", (cause) => {
      this.#lostTo ??= cause;
    });
    this.#chunks = stream[Symbol.asyncIterator]();
  }

  /** Sends encoded requests, in pieces that each fit a frame. */
  write(encoded: string): void {
    for (let at = 0; at < encoded.length; at += MAX_VALUE_BYTES) {
      this.#stream.write(Buffer.from(encoded.slice(at, at + MAX_VALUE_BYTES), "latin1"));
    }
  }

  send(requests: readonly Request[]): void {
    this.write(requests.map(encodeRequest).join(""));
  }

  /** The next bytes, whatever they are. */
  async receive(): Promise<Bytes> {
    const silent = () => this.#stream.destroy(new Error(`it was silent for ${SILENCE_MS / 60_000} minutes`));
    const timer = setTimeout(silent, SILENCE_MS);
    const { value } = await this.#chunks.next().catch((cause: Error) => {
      this.#lostTo ??= cause;
      return { value: undefined };
    });
    clearTimeout(timer);
    if (value) return bytes(value.toString("latin1"));
    const reason = this.#lostTo?.message ?? "the server closed it";
    throw new Failure(`The connection to ${this.name} was lost: ${reason}. It is safe to run the command again.`);
  }

  async read(): Promise<Reply> {
    for (let reply = this.#replies.next(); ; reply = this.#replies.next()) {
      if (reply !== undefined) return reply;
      this.#replies.feed(await this.receive());
    }
  }

  /** An error is answered like any other reply. */
  async pipeline(requests: readonly Request[]): Promise<Reply[]> {
    this.send(requests);
    const replies: Reply[] = [];
    while (replies.length < requests.length) replies.push(await this.read());
    return replies;
  }

  async attempt(...request: Request): Promise<Reply> {
    this.send([request]);
    return await this.read();
  }

  /** For commands that must succeed. */
  async callAll<T extends Reply>(requests: readonly Request[]): Promise<T[]> {
    const replies = await this.pipeline(requests);
    for (const [i, reply] of replies.entries()) if (isError(reply)) throw this.refusal(requests[i]!, reply);
    return replies as T[];
  }

  async call<T extends Reply>(...request: Request): Promise<T> {
    return (await this.callAll<T>([request]))[0]!;
  }

  refusal([name]: Request, reply: ErrorReply): Failure {
    const advice = /^NO(PERM|AUTH)/.test(reply.text) ? " Use a token or password with full access." : "";
    return new Failure(`${this.name} refused ${name}: ${textOf(reply).replace(/\.?$/, ".")}${advice}`);
  }
}

export async function withReddo(remote: Remote, use: (connection: Connection) => Promise<void>): Promise<void> {
  const stream = createWebSocketStream(await remote.socket());
  try {
    await use(new Connection(remote.url, stream));
  } finally {
    stream.destroy();
  }
}
