/** The ACL subcommands that concern users. */

import type { Access, User } from "../../../shared/access.ts";
import { type Bytes, bytes } from "../../../shared/bytes.ts";
import { MAX_USERS_BYTES } from "../../../shared/limits.ts";
import { asErrorReply, fields, OK, set } from "../../../shared/reply.ts";
import {
  accessEnded,
  badUserName,
  commandNotFound,
  defaultUserFixed,
  defaultUserStays,
  tooManyUsers,
  userNotFound,
} from "../../engine/errors/permissions.ts";
import { wrongPassword } from "../../engine/errors/server.ts";
import { fateUnknown } from "../../engine/errors/service.ts";
import { authorize } from "../../engine/permissions.ts";
import { commands } from "../../engine/table.ts";
import { DEFAULT_USER, learnAccess, passwordId } from "../auth.ts";
import type { Cluster } from "../cluster.ts";
import { applyRule, describeUser, newUser } from "./acl-rules.ts";
import type { Reports } from "./report.ts";

const DEFAULT = ["on", "allkeys", "allchannels", "allcommands"].map(bytes).reduce(applyRule, newUser(DEFAULT_USER));

async function currentAccess(cluster: Cluster): Promise<Access> {
  const access = await cluster.directory().access();
  if (!access) throw accessEnded();
  return access;
}

const allUsers = async (cluster: Cluster) =>
  [DEFAULT, ...(await currentAccess(cluster)).users].sort((a, b) => (a.user < b.user ? -1 : 1));

const findUser = async (cluster: Cluster, name: Bytes) => (await allUsers(cluster)).find(({ user }) => user === name);

/** Applies `change` again whenever somebody else has changed the users first. */
async function changeUsers<T>(cluster: Cluster, change: (users: readonly User[]) => [User[], T]) {
  for (;;) {
    const { version, users: before } = await currentAccess(cluster);
    const [users, reply] = change(before);
    if (JSON.stringify(users).length > MAX_USERS_BYTES) throw tooManyUsers();
    const access = await cluster.directory().setUsers(version, users).catch(fateUnknown);
    if (access && "kind" in access) return access;
    if (!access) continue;
    learnAccess(cluster, access);
    return reply;
  }
}

export const aclReports: Reports = {
  "acl|whoami": async ({ grant }) => grant?.user ?? DEFAULT_USER,
  "acl|users": async ({ cluster }) => (await allUsers(cluster)).map(({ user }) => user),

  "acl|setuser"({ cluster }, args) {
    const [name, rules] = [args.bytes(), args.rest()];
    if (!/^[^\s\0]{1,128}$/.test(name)) throw badUserName();
    if (name === DEFAULT_USER) throw defaultUserFixed();
    return changeUsers(cluster, (users) => {
      const changed = rules.reduce(applyRule, users.find(({ user }) => user === name) ?? newUser(name));
      return [[...users.filter(({ user }) => user !== name), changed], OK];
    });
  },

  "acl|deluser"({ cluster }, args) {
    const names = new Set(args.rest());
    if (names.has(DEFAULT_USER)) throw defaultUserStays();
    return changeUsers(cluster, (users) => {
      const kept = users.filter(({ user }) => !names.has(user));
      return [kept, users.length - kept.length];
    });
  },

  async "acl|getuser"({ cluster }, args) {
    const user = await findUser(cluster, args.bytes());
    if (!user) return null;
    const { flags, passwords, commands, keys, channels } = describeUser(user);
    const rules = { commands: bytes(commands), keys: bytes(keys), channels: bytes(channels) };
    return fields({ flags: set(flags.map(bytes)), passwords: passwords.map(bytes), ...rules, selectors: [] });
  },

  async "acl|list"({ cluster }) {
    return (await allUsers(cluster)).map((user) => {
      const { flags, passwords, commands, keys, channels } = describeUser(user);
      const words = [
        ...flags,
        ...passwords.map((hash) => `#${hash}`),
        keys,
        channels === "&*" ? "" : "resetchannels",
        channels,
        commands,
      ];
      return bytes(`user ${user.user} ${words.filter(Boolean).join(" ")}`);
    });
  },

  /** ACL DRYRUN user command [argument…] */
  async "acl|dryrun"({ cluster }, args) {
    const [name, argv] = [args.bytes(), args.rest()];
    const user = await findUser(cluster, name);
    if (!user) throw userNotFound(name);
    if (!commands.find(argv[0]!)) throw commandNotFound(argv[0]!);
    const command = commands.resolve(argv);
    try {
      authorize(user, command, argv);
      return OK;
    } catch (cause) {
      return bytes(asErrorReply(cause).text.replace("NOPERM ", ""));
    }
  },

  /** ACL RESTTOKEN user password */
  async "acl|resttoken"({ cluster }, args) {
    const [user, password] = [args.bytes(), args.bytes()];
    const id = passwordId(await findUser(cluster, user), password);
    if (id === undefined) throw wrongPassword();
    return bytes(cluster.issuer.issue(cluster.database, { user }, id));
  },
};
