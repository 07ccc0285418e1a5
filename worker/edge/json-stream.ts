/** Large JSON answers, written as they are read. Escapes can make one six times its reply: too much to hold whole. */

import { type Bytes, slice, toArray, toBase64 } from "../../shared/bytes.ts";
import { BASE64, encodeJson, type JsonDialect, replyMember } from "../../shared/json-writer.ts";
import { KiB } from "../../shared/limits.ts";
import { isArray, isTagged, type Reply, replySize, resp2Items } from "../../shared/reply.ts";

/** A multiple of three, so that slices can be base64 each by itself. */
const PIECE_BYTES = 192 * KiB;

export function streamJson(replies: readonly Reply[], dialect: JsonDialect, asList: boolean): ReadableStream {
  const write = (reply: Reply) => objectPieces(reply, dialect);
  const pieces = asList ? listPieces(replies, write) : write(replies[0]!);
  const encoder = new TextEncoder();
  return new ReadableStream({
    pull(controller) {
      let [text, done] = ["", false];
      while (text.length < PIECE_BYTES && !done) {
        const piece = pieces.next();
        if (piece.done) done = true;
        else text += piece.value;
      }
      if (text !== "") controller.enqueue(encoder.encode(text));
      if (done) controller.close();
    },
  });
}

function* listPieces(items: readonly Reply[], write: (item: Reply) => Generator<string>): Generator<string> {
  yield "[";
  for (const [i, item] of items.entries()) {
    if (i > 0) yield ",";
    yield* write(item);
  }
  yield "]";
}

function* objectPieces(reply: Reply, dialect: JsonDialect): Generator<string> {
  if (isTagged(reply) && !("items" in reply)) return yield `{${replyMember(reply, dialect)}}`;
  yield '{"result":';
  yield* valuePieces(reply, dialect);
  yield "}";
}

function* valuePieces(reply: Reply, dialect: JsonDialect): Generator<string> {
  const items = isArray(reply) ? reply : isTagged(reply) && "items" in reply ? resp2Items(reply) : undefined;
  if (typeof reply === "string" && reply.length > PIECE_BYTES) yield* stringPieces(reply, dialect);
  else if (items && replySize(items) > PIECE_BYTES) yield* listPieces(items, (item) => valuePieces(item, dialect));
  else yield encodeJson(reply, dialect);
}

function* stringPieces(value: Bytes, dialect: JsonDialect): Generator<string> {
  const decoder = new TextDecoder("utf-8", { fatal: false, ignoreBOM: true });
  yield '"';
  for (let at = 0; at < value.length; at += PIECE_BYTES) {
    const piece = slice(value, at, at + PIECE_BYTES);
    const stream = at + PIECE_BYTES < value.length;
    yield dialect === BASE64
      ? toBase64(piece)
      : JSON.stringify(decoder.decode(toArray(piece), { stream })).slice(1, -1);
  }
  yield '"';
}
