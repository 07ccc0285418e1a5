/** The address that a cluster client is told to come back to. */

import { type Endpoint, parseEndpoint } from "../../shared/endpoint.ts";
import type { Env } from "../env.ts";
import { HttpError, type RouteContext } from "./http.ts";

function required(name: string, text: string, status: number): Endpoint {
  const endpoint = parseEndpoint(text);
  if (!endpoint) throw new HttpError(status, `ERR ${name} must be HOST:PORT, such as 127.0.0.1:6379 or [::1]:6379`);
  return endpoint;
}

/**
 * The runtime tells the address that the port is bound to, not the one that was dialled. If that is every interface,
 * a client on loopback is sent back there. Any other gets an empty host, which in Redis means "the one you used".
 */
export function respEndpoint(env: Env, { localAddress = "", remoteAddress = "" }: SocketInfo): Endpoint {
  if (env.REDDO_RESP_ADDRESS) return required("REDDO_RESP_ADDRESS", env.REDDO_RESP_ADDRESS, 503);
  const { host, port } = parseEndpoint(localAddress.replace(/^\*:/, "0.0.0.0:")) ?? { host: "", port: 0 };
  if (host !== "0.0.0.0" && host !== "::") return { host, port };
  const peer = parseEndpoint(remoteAddress)?.host.replace(/^::ffff:/, "") ?? "";
  return { host: peer === "::1" || peer.startsWith("127.") ? peer : "", port };
}

/** A proxy that carries a TCP client over /ws gives that client's way to it as `?address=HOST:PORT`. */
export function httpEndpoint(c: RouteContext): Endpoint {
  const address = c.req.query("address");
  if (address !== undefined) return required("address", address, 400);
  const { hostname, port, protocol } = new URL(c.req.url);
  return parseEndpoint(`${hostname}:${port || (protocol === "https:" ? 443 : 80)}`) ?? { host: "", port: 0 };
}
