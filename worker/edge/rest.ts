/** Commands over HTTP, as Upstash's REST API has them. */

import { bytes, fromArray, toArray, toText } from "../../shared/bytes.ts";
import { type Parsed, toCommand } from "../../shared/json-reader.ts";
import { BASE64, type JsonDialect, PLAIN, replyMember } from "../../shared/json-writer.ts";
import { MAX_BATCH_COMMANDS, MiB } from "../../shared/limits.ts";
import { asErrorReply, type ErrorReply, isArray, isError, type Reply, replySize } from "../../shared/reply.ts";
import { encodeResp } from "../../shared/resp-writer.ts";
import { needsConnection } from "../engine/errors/general.ts";
import { discardedBecause, tooManyCommands } from "../engine/errors/server.ts";
import { isUnavailable, isUncertain, PIPELINE_REPLY_FULL } from "../engine/errors/service.ts";
import { authorize } from "../engine/permissions.ts";
import { commands } from "../engine/table.ts";
import type { CommandTask } from "../engine/task.ts";
import { type Request, runPipeline } from "../router/pipeline.ts";
import { readBody, readJson } from "./body.ts";
import { COMMON_HEADERS, HttpError, type RouteContext, SYNC_TOKEN } from "./http.ts";
import { addressOf } from "./hubs.ts";
import { streamJson } from "./json-stream.ts";
import { LongPoll } from "./long-poll.ts";
import { subscribe } from "./sse.ts";
import { pathSegments, queryArguments } from "./url.ts";

const STREAMED_FROM = 4 * MiB;

/** GET /CMD/a/b?x=y, with the body as one more argument after the path's. */
export async function pathCommand(c: RouteContext): Promise<Response> {
  const { raw } = c.req;
  const segments = pathSegments(raw.url);
  // Routes are matched in lower case, but a command's name has none.
  if (/^p?subscribe$/i.test(segments[0]!)) return subscribe(c, segments[0]!);
  const body = raw.body ? await readBody(c) : [];
  return runOne(c, [
    ...segments,
    ...(body.length > 0 ? [fromArray(body as Uint8Array)] : []),
    ...queryArguments(raw.url),
  ]);
}

/** POST / */
export async function jsonCommand(c: RouteContext): Promise<Response> {
  const body = await readJson(c);
  if (Array.isArray(body) && Array.isArray(body[0])) {
    throw new HttpError(400, "ERR this route takes one command; send a list of them to /pipeline or /multi-exec");
  }
  return runOne(c, toCommand(body, false));
}

/** POST /pipeline */
export async function pipeline(c: RouteContext): Promise<Response> {
  return answer(
    c,
    (await readCommands(c)).map((parsed) => toRequest(c, parsed)),
    true,
  );
}

/** POST /multi-exec */
export async function multiExec(c: RouteContext): Promise<Response> {
  const queued = (await readCommands(c)).map((parsed) => {
    const request = toRequest(c, parsed);
    if ("argv" in request) return request.argv;
    throw request.reply.text.startsWith("NOPERM") ? failure(request.reply) : discardedBecause(request.reply.text);
  });
  const encoding = encodingOf(c);
  const [reply] = await run(c, [{ db: 0, grant: c.var.grant, queued, watches: [] }]);
  if (!isArray(reply!)) throw failure(reply as ErrorReply);
  return respond(encoding === "resp2" ? [reply] : reply, encoding, true);
}

const runOne = (c: RouteContext, parsed: Parsed) => answer(c, [toRequest(c, parsed)], false);

async function answer(c: RouteContext, requests: readonly Request[], asList: boolean): Promise<Response> {
  const encoding = encodingOf(c);
  const respondTo = (replies: Reply[]) => {
    if (!asList && isError(replies[0]!)) throw failure(replies[0]);
    // Refused as a whole. If any command may have run, the error must say so.
    if (replies.every(isUnavailable)) throw failure((replies.find(isUncertain) ?? replies[0]) as ErrorReply);
    return respond(replies, encoding, asList);
  };
  if (!requests.some(mayBlock)) return respondTo(await run(c, requests));

  const { promise, resolve, reject } = Promise.withResolvers<Response>();
  const beginEarly = (body: ReadableStream) => resolve(new Response(body, { headers: headersFor(encoding) }));
  const poll = new LongPoll(c, encoding === "resp2" ? undefined : beginEarly);
  const polling = async () => {
    const replies = await run(c, requests, poll);
    if (!(await poll.finish(() => toJson(replies, dialectOf(encoding), asList)))) resolve(respondTo(replies));
  };
  // It must go on after its client has left, to tell the shards so.
  c.executionCtx.waitUntil(polling().catch(reject));
  return promise;
}

const mayBlock = (request: Request) => "argv" in request && commands.resolve(request.argv).flags.includes("blocking");

const failure = (reply: ErrorReply) => new HttpError(isUnavailable(reply) ? 503 : 400, toText(reply.text));

async function readCommands(c: RouteContext): Promise<Parsed[]> {
  const body = await readJson(c);
  if (!Array.isArray(body) || body.length === 0 || !body.every(Array.isArray)) {
    throw new HttpError(400, 'ERR the body must be a non-empty JSON array of commands, such as [["GET","key"]]');
  }
  if (body.length > MAX_BATCH_COMMANDS) throw new HttpError(413, tooManyCommands().message);
  return body.map((command) => toCommand(command, false));
}

function toRequest(c: RouteContext, argv: Parsed): CommandTask | { reply: ErrorReply } {
  if (!Array.isArray(argv)) return { reply: argv };
  try {
    const command = commands.resolve(argv);
    if (command.runs === "connection" && command.name !== "client|setinfo") throw needsConnection(command.name);
    const grant = c.get("grant");
    if (!grant) return { db: 0, argv };
    authorize(grant, command, argv);
    return { db: 0, grant, argv };
  } catch (cause) {
    return { reply: asErrorReply(cause) };
  }
}

async function run(c: RouteContext, requests: readonly Request[], poll?: LongPoll): Promise<Reply[]> {
  const replies = await runPipeline(c.get("cluster"), { address: addressOf(c), uncounted: true }, requests, poll);
  return replies.map((reply) => (reply === undefined ? PIPELINE_REPLY_FULL : reply));
}

type Encoding = "plain" | "base64" | "resp2";

function encodingOf(c: RouteContext): Encoding {
  const isBase64 = c.req.header("upstash-encoding")?.toLowerCase() === "base64";
  const format = c.req.header("upstash-response-format")?.toLowerCase() ?? "json";
  if (format === "json") return isBase64 ? "base64" : "plain";
  if (format !== "resp2") throw new HttpError(400, "ERR Upstash-Response-Format must be json or resp2");
  if (isBase64) throw new HttpError(400, "ERR Upstash-Encoding: base64 cannot be combined with the resp2 format");
  return "resp2";
}

function respond(replies: readonly Reply[], encoding: Encoding, asList: boolean): Response {
  const toResp = () => toArray(bytes(replies.map((reply) => encodeResp(reply, 2)).join("")));
  const write = replySize(replies) < STREAMED_FROM ? toJson : streamJson;
  return new Response(encoding === "resp2" ? toResp() : write(replies, dialectOf(encoding), asList), {
    headers: headersFor(encoding),
  });
}

const dialectOf = (encoding: Encoding) => (encoding === "base64" ? BASE64 : PLAIN);

function toJson(replies: readonly Reply[], dialect: JsonDialect, asList: boolean): string {
  const objects = replies.map((reply) => `{${replyMember(reply, dialect)}}`).join(",");
  return asList ? `[${objects}]` : objects;
}

const headersFor = (encoding: Encoding) => ({
  ...COMMON_HEADERS,
  "content-type": encoding === "resp2" ? "application/octet-stream" : "application/json",
  // Every read is of the one true copy, so the token need carry nothing. It only has to be new.
  [SYNC_TOKEN]: Math.floor(Math.random() * 2 ** 53).toString(16),
});
