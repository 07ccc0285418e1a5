/** A host and a port. */

export interface Endpoint {
  /** A name or an IP address, without brackets. Empty if it is not known. */
  readonly host: string;
  readonly port: number;
}

/** Reads `HOST:PORT` or `[IPV6]:PORT`. */
export function parseEndpoint(text: string): Endpoint | undefined {
  const [, name, ipv6, digits] = /^(?:([\w.-]{1,253})|\[([\da-f:.]{2,45})\]):(\d{1,5})$/i.exec(text) ?? [];
  const [host, port] = [name ?? ipv6, Number(digits)];
  return host !== undefined && port >= 1 && port <= 65_535 ? { host, port } : undefined;
}
