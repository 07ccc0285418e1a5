/** Who is signed in, and the admin routes as they may call them. */

import { createContext } from "preact";
import { useContext } from "preact/hooks";
import { fromText } from "../../shared/bytes.ts";
import { SIGNED_TOKEN } from "../../shared/scope.ts";
import { DEFAULT_DATABASE } from "../../shared/topology.ts";

/** `limited` is the token of an ACL user, or a scoped one. */
export type Role = "root" | "full" | "read-only" | "limited";

export interface Session {
  readonly role: Role;
  /** What was signed in with. */
  readonly ownToken: string;
  readonly database: string;
  /** What opens that database. */
  readonly token: string;
}

export interface DatabaseTokens {
  readonly name: string;
  readonly token: string;
  readonly readOnlyToken: string;
}

export const SessionContext = createContext<Session | undefined>(undefined);
export const useSession = (): Session => useContext(SessionContext)!;

export class Refusal extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export async function admin<T>(token: string, method: string, path: string, body?: object): Promise<T> {
  const headers = { authorization: `Bearer ${fromText(token)}` };
  const response = await fetch(`/admin/${path}`, { method, headers, body: JSON.stringify(body) }).catch((cause) => {
    throw new Error("The server is out of reach.", { cause });
  });
  // What stands in front of the Worker may answer in its place.
  if (!response.headers.get("content-type")?.includes("json"))
    throw new Refusal(response.status, `The server answered with status ${response.status}.`);
  const answer = await response.json();
  if (!response.ok) throw new Refusal(response.status, answer.error);
  return answer;
}

export const listDatabases = async (token: string): Promise<string[]> =>
  (await admin<{ databases: { name: string }[] }>(token, "GET", "databases")).databases.map(({ name }) => name);

/** The root token opens the database `wanted`, if it still exists. Any other opens its own. */
export async function openSession(ownToken: string, wanted = DEFAULT_DATABASE): Promise<Session> {
  const names = await listDatabases(ownToken).catch((cause) => {
    if (cause instanceof Refusal && cause.status === 403) return undefined;
    throw cause;
  });
  if (!names) {
    const [, , id = "", role] = SIGNED_TOKEN.exec(ownToken) ?? [];
    const known = role === "full" || role === "read-only" ? role : "limited";
    return { role: known, ownToken, database: id.split("~")[0]!, token: ownToken };
  }
  if (wanted === DEFAULT_DATABASE || !names.includes(wanted))
    return { role: "root", ownToken, database: DEFAULT_DATABASE, token: ownToken };
  const { token } = await admin<DatabaseTokens>(ownToken, "GET", `databases/${wanted}`);
  return { role: "root", ownToken, database: wanted, token };
}
