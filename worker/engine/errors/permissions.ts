/** Error texts of permissions and the ACL command. None quotes a password. */

import { KiB, MAX_USERS_BYTES } from "../../../shared/limits.ts";
import { ReplyError } from "../../../shared/reply.ts";
import { errorOf, quote } from "./general.ts";

export const commandDenied = (user: string, name: string) =>
  new ReplyError(`NOPERM User ${user} has no permissions to run the '${name}' command`);
export const keyDenied = errorOf("NOPERM No permissions to access a key");
export const channelDenied = errorOf("NOPERM No permissions to access a channel");
export const accessEnded = errorOf("WRONGPASS the token or password has expired or been revoked");
export const permissionsChanged = errorOf("NOPERM the user's permissions changed while the command was waiting");
export const otherDatabase = errorOf("WRONGPASS those credentials are not of this connection's database");
export const tooFast = (rate: number) =>
  new ReplyError(`ERR rate limit exceeded: this token allows ${rate} commands a second`);

export const badRule = (rule: string, cause: string) =>
  new ReplyError(
    `ERR Error in ACL SETUSER modifier '${/^[+~%&(-]/.test(rule) ? quote(rule) : `${rule.slice(0, 1)}...`}': ${cause}`,
  );
export const badUserName = errorOf(
  "ERR Usernames can't contain spaces or null characters, and are 1 to 128 bytes long",
);
export const defaultUserFixed = errorOf(
  "ERR The 'default' user stands for the database's tokens, and cannot be changed",
);
export const defaultUserStays = errorOf("ERR The 'default' user cannot be removed");
export const tooManyUsers = errorOf(
  `ERR a database's users and their rules are at most ${MAX_USERS_BYTES / KiB} KiB together`,
);
export const unknownCategory = (name: string) => new ReplyError(`ERR Unknown category '${quote(name)}'`);
export const userNotFound = (name: string) => new ReplyError(`ERR User '${quote(name)}' not found`);
export const commandNotFound = (name: string) => new ReplyError(`ERR Command '${quote(name)}' not found`);
export const badGenpassBits = errorOf(
  "ERR ACL GENPASS argument must be the number of bits for the output password, a positive number up to 4096",
);
