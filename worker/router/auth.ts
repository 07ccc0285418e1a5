/** Who may come in, and with what permissions. */

import { createHash } from "node:crypto";
import type { Access, Grant, User } from "../../shared/access.ts";
import { type Bytes, bytes, slice } from "../../shared/bytes.ts";
import { DEFAULT_DATABASE } from "../../shared/topology.ts";
import { accessEnded } from "../engine/errors/permissions.ts";
import type { Cluster } from "./cluster.ts";
import { FreshCopies } from "./fresh.ts";
import type { Credentials } from "./handshake.ts";
import { isSame, type Principal } from "./tokens.ts";

export const CLOSED =
  "ERR this Reddo has no token, so it serves nobody. Set the Worker's secret: npx wrangler secret put REDDO_TOKEN";

export const DEFAULT_USER = bytes("default");

const READ_ONLY: Grant = {
  user: bytes("read-only"),
  commands: "+@all -@admin -keys -scan -cluster|getkeysinslot",
  keys: [{ pattern: bytes("*"), read: true, write: false }],
  channels: [bytes("*")],
  readOnly: true,
};

/** By database; `undefined` for one that has been deleted. */
const accesses = new FreshCopies<Access | undefined>((access) => access?.version ?? Infinity);
/** The ids of all databases by name, under the one name "". */
const registries = new FreshCopies<ReadonlyMap<string, string>>(() => 0);

const accessOf = (cluster: Cluster) => accesses.get(cluster.database, cluster, () => cluster.directory().access());

/** For whoever has just changed a database's access, or been told of a change. */
export function learnAccess(cluster: Cluster, access: Access | undefined): void {
  accesses.set(cluster.database, access, cluster.clock.now());
}

export const forgetRegistry = (): void => registries.forget("");

/**
 * The principal's present limits; `undefined` for none. Throws if it has expired or been revoked. `cluster` must be
 * of the principal's database. The root token, and what it has signed, never need a directory.
 */
export function grantOf(cluster: Cluster, principal: Principal): Grant | undefined | Promise<Grant | undefined> {
  if (principal.role === "root") return grantIn(undefined, cluster, principal);
  const access = accessOf(cluster);
  return access instanceof Promise
    ? access.then((loaded) => grantIn(loaded, cluster, principal))
    : grantIn(access, cluster, principal);
}

function grantIn(access: Access | undefined, { issuer, clock }: Cluster, principal: Principal): Grant | undefined {
  const { scope } = principal;
  if (principal.rootDigest !== issuer.root.rootDigest || (scope && scope.expiresAt <= clock.now())) throw accessEnded();
  if (principal.role === "root") return scope?.grant;
  if (principal.role !== "user") {
    if (access?.tokenIds[principal.role] !== principal.id) throw accessEnded();
    return principal.role === "full" ? scope?.grant : READ_ONLY;
  }
  const found = access?.users.find(({ user }) => user === principal.user);
  if (!found?.enabled || !found.passwords.some(({ id }) => id === principal.id)) throw accessEnded();
  return { user: found.user, commands: found.commands, keys: found.keys, channels: found.channels };
}

export const hashPassword = (password: Bytes): string => createHash("sha256").update(password, "latin1").digest("hex");

/** The id of the user's password that this is, if it is one. */
export function passwordId(user: User | undefined, password: Bytes): string | undefined {
  const given = hashPassword(password);
  return user?.enabled ? user.passwords.find(({ hash }) => hash === "nopass" || isSame(given, hash))?.id : undefined;
}

/**
 * A token names its own database, and so does `USER@DATABASE` if there is one of that name: otherwise a user of `home`
 * could be named so as to catch another database's logins. Any other user is looked for in `home`. `clusterOf` is asked
 * only for databases that exist.
 */
export async function authenticate(
  { user = DEFAULT_USER, token }: Credentials,
  home: Cluster,
  clusterOf: (database: string) => Cluster,
): Promise<Principal | undefined> {
  if (user === DEFAULT_USER) return home.issuer.read(token);
  const logIn = async (cluster: Cluster, name: Bytes): Promise<Principal | undefined> => {
    const id = passwordId(
      (await accessOf(cluster))?.users.find(({ user }) => user === name),
      token,
    );
    return id === undefined
      ? undefined
      : { ...home.issuer.root, database: cluster.database, role: "user", user: name, id };
  };
  const at = user.lastIndexOf("@");
  if (at < 0) return logIn(home, user);
  const registry = await registries.get(
    "",
    home,
    async () => new Map(await clusterOf(DEFAULT_DATABASE).directory().databases()),
  );
  const database = registry.get(user.slice(at + 1));
  return database === undefined ? logIn(home, user) : logIn(clusterOf(database), slice(user, 0, at));
}
