/** RESP over JSON: the text frames of `/ws`, as the server reads and writes them. */

import { NumberText, type Parsed, parseJson, toCommand } from "./json-reader.ts";
import { encodeJson, LOSSLESS, replyMember } from "./json-writer.ts";
import { MAX_BATCH_COMMANDS } from "./limits.ts";
import { error, type Reply, ReplyError } from "./reply.ts";

export interface FrameRequest {
  /** The JSON text to echo. */
  readonly id: string | undefined;
  readonly command: Parsed;
}

/** A malformed frame reads as one request that has already failed, so its error keeps its place among the replies. */
export function readFrame(text: string): FrameRequest[] {
  try {
    const frame = parseJson(text);
    if (!Array.isArray(frame)) return [toRequest(frame)];
    if (frame.length > MAX_BATCH_COMMANDS)
      throw new ReplyError(`ERR a frame holds at most ${MAX_BATCH_COMMANDS} commands`);
    return frame.length > 0 && frame.every(isObject) ? frame.map(toRequest) : [toRequest(undefined)];
  } catch (cause) {
    if (!(cause instanceof ReplyError)) throw cause;
    return [{ id: undefined, command: cause.reply }];
  }
}

const isObject = (value: unknown): value is { id?: unknown; cmd?: unknown } =>
  typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype;

function toRequest(value: unknown): FrameRequest {
  if (!isObject(value)) {
    return {
      id: undefined,
      command: error('ERR a frame must be an object such as {"cmd":["PING"]}, or an array of them'),
    };
  }
  return { id: echo(value.id), command: toCommand(value.cmd, true) };
}

const echo = (id: unknown): string | undefined =>
  id instanceof NumberText
    ? id.source
    : JSON.stringify(id, (_, value: unknown) => (value instanceof NumberText ? Number(value.source) : value));

export const replyFrame = (id: string | undefined, reply: Reply, dialect = LOSSLESS): string =>
  `{${id === undefined ? "" : `"id":${id},`}${replyMember(reply, dialect)}}`;

export const pushFrame = (message: Reply, dialect = LOSSLESS): string => `{"push":${encodeJson(message, dialect)}}`;
