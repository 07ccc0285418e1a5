/** Makes scoped tokens, without a network call. */

import { SignJWT } from "jose/jwt/sign";
import { checkScope, ROOT_SUBJECT, type Scope, SIGNED_TOKEN } from "./scope.ts";

export type { Scope };

/**
 * A short-lived token that can do only what `scope` lists, fit to hand to a browser.
 *
 * `fullToken` is the root token or a database's full token. It signs the result, which tells nothing of it and is
 * revoked with it. Rejects with a `TypeError` if the scope is malformed.
 */
export async function mintToken(fullToken: string, scope: Scope): Promise<string> {
  if (!fullToken) throw new TypeError("the token to sign with is missing");
  const { ttl, ...claims } = checkScope(scope);
  const [, subject = ROOT_SUBJECT, , role = "full"] = SIGNED_TOKEN.exec(fullToken) ?? [];
  if (role !== "full") throw new TypeError("only a full token can sign scoped tokens");
  return new SignJWT(claims)
    .setProtectedHeader({ alg: "HS256", kid: subject })
    .setExpirationTime(Math.ceil(Date.now() / 1000) + ttl)
    .sign(new TextEncoder().encode(fullToken));
}
