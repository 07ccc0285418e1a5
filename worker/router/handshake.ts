/** The commands with which a connection begins. The edge reads them to admit it, and its hub to answer them. */

import type { Bytes } from "../../shared/bytes.ts";
import type { Args } from "../engine/args.ts";
import { syntaxError } from "../engine/errors/general.ts";
import { badHelloOption, noProtocol, protocolNotInteger } from "../engine/errors/server.ts";

export interface Credentials {
  readonly user?: Bytes;
  readonly token: Bytes;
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
