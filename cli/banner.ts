/** What a local server prints once it is ready. */

import { hostAndPort } from "./workerd.ts";

const quoted = (text: string) => (/^[\w.:=/-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);

export function banner(host: string, port: number, respPort: number, token: string): string {
  const url = `http://${hostAndPort(host, port)}`;
  return `
Reddo is ready.

  URL    ${url}
  Token  ${token}
  RESP   ${hostAndPort(host, respPort)}

  curl -H ${quoted(`Authorization: Bearer ${token}`)} ${url}/set/hello/world
  redis-cli -h ${host} -p ${respPort} -a ${quoted(token)} --no-auth-warning get hello
`;
}
