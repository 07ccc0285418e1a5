/** A deployment as the CLI reaches it: where it is, its token, and requests whose errors say what to do next. */

import { type Command, Option } from "commander";
import { WebSocket } from "ws";
import { Failure } from "./failure.ts";

export interface RemoteOptions {
  readonly url?: string;
  readonly token?: string;
}

export const withRemoteOptions = (command: Command): Command =>
  command
    .addOption(new Option("--url <url>", "the deployment, such as https://reddo.you.workers.dev").env("REDDO_URL"))
    .addOption(new Option("--token <token>", "its token").env("REDDO_TOKEN"));

const HANDSHAKE_MS = 30_000;
const CHECK_URL = "Check --url or REDDO_URL.";

/** Every method throws `Failure`. */
export class Remote {
  /** Without a trailing slash. It has a path if the Worker is mounted under one. */
  readonly url: string;
  readonly #headers: Record<string, string>;

  constructor({ url, token }: RemoteOptions) {
    if (!url) throw new Failure("Say where the database is, with --url or REDDO_URL.");
    const parsed = URL.canParse(url) ? new URL(url) : undefined;
    if (!parsed || !/^https?:$/.test(parsed.protocol)) {
      throw new Failure(`The URL must begin with https:// or http://. ${CHECK_URL}`);
    }
    if (!token) throw new Failure("Give the database's token, with --token or REDDO_TOKEN.");
    if (/[^ -~]/.test(token)) throw new Failure("The token is not printable ASCII. Check --token or REDDO_TOKEN.");
    this.url = parsed.origin + parsed.pathname.replace(/\/+$/, "");
    this.#headers = { authorization: `Bearer ${token}` };
  }

  /** Sends `body` as JSON, and answers the JSON of a successful response. */
  async request<T>(method: string, path: string, body?: unknown): Promise<T> {
    const init = { method, headers: this.#headers, body: JSON.stringify(body), redirect: "manual" } as const;
    const [status, text] = await fetch(this.url + path, init)
      .then(async (response) => [response.status, await response.text()] as const)
      .catch((cause: Error) => Promise.reject(this.#unreachable(cause)));
    const answer = parseJson(text);
    if (status >= 300 || answer === undefined) throw this.#refusal(status, answer);
    return answer as T;
  }

  /** An open socket at `/ws`: one Redis connection. The caller must listen for its errors. */
  socket(query = ""): Promise<WebSocket> {
    const options = { headers: this.#headers, handshakeTimeout: HANDSHAKE_MS, perMessageDeflate: false };
    const socket = new WebSocket(`${this.url.replace(/^http/, "ws")}/ws${query}`, options);
    return new Promise((resolve, reject) => {
      const fail = (cause: Error) => reject(this.#unreachable(cause));
      socket.on("error", fail);
      socket.once("open", () => resolve(socket.off("error", fail)));
      socket.once("unexpected-response", (_, response) => {
        response
          .setEncoding("utf8")
          .toArray()
          .then((chunks) => reject(this.#refusal(response.statusCode!, parseJson(chunks.join("")))), fail)
          .finally(() => socket.terminate());
      });
    });
  }

  #unreachable(error: Error): Failure {
    const { message, code }: NodeJS.ErrnoException = error.cause instanceof Error ? error.cause : error;
    return new Failure(`Cannot reach ${this.url}: ${message || code}. Is it running? ${CHECK_URL}`);
  }

  #refusal(status: number, answer: unknown): Failure {
    const reason = (answer as { error?: unknown } | null | undefined)?.error;
    if (typeof reason !== "string") {
      return new Failure(`${this.url} does not answer as Reddo does (HTTP ${status}). ${CHECK_URL}`);
    }
    if (status === 401) return new Failure(`${this.url} refused the token. Check --token or REDDO_TOKEN.`);
    return new Failure(`${this.url} answered: ${reason}`);
  }
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
