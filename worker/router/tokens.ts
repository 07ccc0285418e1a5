/** Reads tokens. Each carries its own proof, so a forged one is turned away without calling, or making, any object. */

import { createHmac } from "node:crypto";
import { decodeProtectedHeader } from "jose/decode/protected_header";
import { JOSEError } from "jose/errors";
import { jwtVerify } from "jose/jwt/verify";
import type { Grant } from "../../shared/access.ts";
import { type Bytes, bytes, fromText } from "../../shared/bytes.ts";
import { checkScope, ROOT_SUBJECT, SIGNED_TOKEN } from "../../shared/scope.ts";
import { DEFAULT_DATABASE } from "../../shared/topology.ts";

/** Who a caller has proved to be. Whether that still counts for anything is the directory's to say. */
export type Principal = {
  readonly database: string;
  /** Of the root token at the time, so that a session does not outlive a change of it. */
  readonly rootDigest: string;
  readonly scope?: { readonly grant: Grant; readonly expiresAt: number; readonly rate: number };
} & (
  | { readonly role: "root" }
  | { readonly role: "full" | "read-only"; readonly id: string }
  | { readonly role: "user"; readonly id: string; readonly user: Bytes }
);

/** Takes as long whichever byte differs, and whatever the secret's length. */
export function isSame(given: string, secret: string): boolean {
  let difference = given.length ^ secret.length;
  for (let i = 0; i < given.length; i++) difference |= given.charCodeAt(i) ^ secret.charCodeAt(i % secret.length);
  return difference === 0;
}

const MAX_REMEMBERED = 2048;
const LONGEST_TOKEN = 16_384;

/** What a scoped token may always do, since it only undoes or groups what it may do anyway. */
const IMPLIED = "+unsubscribe +punsubscribe +sunsubscribe +multi +exec +discard +unwatch";
/** And what it never may, since that would let it act beyond its scope. */
const WITHHELD = "-@admin -script|flush -function|load -function|delete -function|flush -function|restore";

/** The tokens that follow from one root token. */
export class Issuer {
  static #current: Issuer | undefined;
  readonly root: Principal;
  readonly #secret: string;
  readonly #secretBytes: Bytes;
  readonly #verified = new Map<Bytes, Principal>();

  static of(secret: string): Issuer {
    if (!Issuer.#current || Issuer.#current.#secret !== secret) Issuer.#current = new Issuer(secret);
    return Issuer.#current;
  }

  private constructor(secret: string) {
    this.#secret = secret;
    this.#secretBytes = fromText(secret);
    this.root = { database: DEFAULT_DATABASE, rootDigest: this.#sign("digest").slice(0, 8), role: "root" };
  }

  issue(database: string, role: "full" | "read-only" | { user: Bytes }, id: string): string {
    const name = typeof role === "string" ? role : `user-${Buffer.from(role.user, "latin1").toString("hex")}`;
    return this.#tokenOf(`reddo.${database}.${name}.${id}`);
  }

  /** Answers a promise only for a scoped token that it has not seen before. */
  read(token: Bytes): Principal | undefined | Promise<Principal | undefined> {
    if (token.length > LONGEST_TOKEN) return undefined;
    if (isSame(token, this.#secretBytes)) return this.root;
    const known = this.#verified.get(token);
    if (known) return known;
    const subject = SIGNED_TOKEN.exec(token)?.[1];
    if (subject)
      return isSame(token, this.#tokenOf(subject)) ? this.#remember(token, this.#principalOf(token)) : undefined;
    return /^ey[\w-]+\.[\w-]+\.[\w-]+$/.test(token) ? this.#readScoped(token) : undefined;
  }

  /** Its key id names the token that signed it, which is made again here. */
  async #readScoped(token: Bytes): Promise<Principal | undefined> {
    try {
      const { kid } = decodeProtectedHeader(token);
      const signer = kid === ROOT_SUBJECT ? this.#secret : this.#tokenOf(String(kid));
      if (kid !== ROOT_SUBJECT && SIGNED_TOKEN.exec(signer)?.[3] !== "full") return undefined;
      const { payload } = await jwtVerify(token, new TextEncoder().encode(signer), {
        algorithms: ["HS256"],
        requiredClaims: ["exp"],
      });
      const { commands, keys, channels, rate } = checkScope({
        commands: payload.commands,
        keys: payload.keys,
        channels: payload.channels,
        rate: payload.rate,
      });
      const grant: Grant = {
        user: bytes("scoped"),
        commands: [IMPLIED, ...commands.map((name) => `+${name}`), WITHHELD].join(" "),
        keys: keys.map((pattern) => ({ pattern: fromText(pattern), read: true, write: true })),
        channels: channels.map(fromText),
      };
      const parent = kid === ROOT_SUBJECT ? this.root : this.#principalOf(signer);
      return this.#remember(token, { ...parent, scope: { grant, expiresAt: payload.exp! * 1000, rate } });
    } catch (cause) {
      if (cause instanceof JOSEError || cause instanceof TypeError) return undefined;
      throw cause;
    }
  }

  #principalOf(token: string): Principal {
    const [, , database = "", role = "", id = ""] = SIGNED_TOKEN.exec(token)!;
    const common = { database, rootDigest: this.root.rootDigest, id };
    if (role === "full" || role === "read-only") return { ...common, role };
    return { ...common, role: "user", user: bytes(Buffer.from(role.slice("user-".length), "hex").toString("latin1")) };
  }

  #remember(token: Bytes, principal: Principal): Principal {
    if (this.#verified.size >= MAX_REMEMBERED) this.#verified.delete(this.#verified.keys().next().value!);
    this.#verified.set(token, principal);
    return principal;
  }

  #tokenOf(subject: string): string {
    return `${subject}.${this.#sign(subject)}`;
  }

  #sign(text: string): string {
    return createHmac("sha256", this.#secret).update(text).digest("base64url");
  }
}
