/** Finds out whether ports are free. */

import { createServer } from "node:net";

/** Answers why the port cannot be listened on, if it cannot. */
export function listenError(host: string, port: number): Promise<NodeJS.ErrnoException | undefined> {
  return new Promise((resolve) => {
    const server = createServer().once("error", resolve);
    server.listen(port, host, () => server.close(() => resolve(undefined)));
  });
}

export async function firstFreePort(host: string, from: number): Promise<number> {
  let port = from;
  while ((await listenError(host, port))?.code === "EADDRINUSE") port++;
  return port;
}
