/** Who may come in. The edge asks before anything reaches an object, and a hub asks again for AUTH. */

import { type Bytes, fromText } from "../../shared/bytes.ts";
import { DEFAULT_DATABASE } from "../../shared/topology.ts";
import type { Args } from "../engine/args.ts";
import { syntaxError } from "../engine/errors/general.ts";
import { badHelloOption, noProtocol, protocolNotInteger } from "../engine/errors/server.ts";
import type { Env } from "../env.ts";

export interface Principal {
  readonly database: string;
}

export const ROOT: Principal = { database: DEFAULT_DATABASE };

export const CLOSED =
  "ERR this Reddo has no token, so it serves nobody. Set the Worker's secret: npx wrangler secret put REDDO_TOKEN";

/** Takes as long whichever byte differs, and whatever the secret's length. */
function isSame(given: Bytes, secret: Bytes): boolean {
  let difference = given.length ^ secret.length;
  for (let i = 0; i < given.length; i++) difference |= given.charCodeAt(i) ^ secret.charCodeAt(i % secret.length);
  return difference === 0;
}

export interface Credentials {
  readonly user?: Bytes;
  readonly token: Bytes;
}

export function authenticate(env: Env, { user, token }: Credentials): Principal | undefined {
  const isRoot = !!env.REDDO_TOKEN && isSame(token, fromText(env.REDDO_TOKEN));
  return isRoot && (user ?? "default") === "default" ? ROOT : undefined;
}

/** AUTH [user] password */
export function readAuth(args: Args): Credentials {
  if (args.remaining > 2) throw syntaxError();
  return args.remaining === 2 ? { user: args.bytes(), token: args.bytes() } : { token: args.bytes() };
}

export interface Hello {
  protocol?: 2 | 3;
  credentials?: Credentials;
  name?: Bytes;
}

/** HELLO [protocol [AUTH user password] [SETNAME name]] */
export function readHello(args: Args): Hello {
  if (args.done) return {};
  const protocol = args.int(protocolNotInteger);
  if (protocol !== 2 && protocol !== 3) throw noProtocol();
  const hello: Hello = { protocol };
  while (!args.done) {
    if (args.remaining >= 3 && args.accept("AUTH")) hello.credentials = { user: args.bytes(), token: args.bytes() };
    else if (args.remaining >= 2 && args.accept("SETNAME")) hello.name = args.bytes();
    else throw badHelloOption(args.bytes());
  }
  return hello;
}

/** The start of an HTTP request, with which a web page could otherwise slip commands to an open port. */
export const isHttp = (name: Bytes): boolean => name.length <= 5 && /^(post|host:)$/i.test(name);
