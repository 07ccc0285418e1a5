/** Keeps two servers off one data folder, where each would trust its own cache. */

import { createHash } from "node:crypto";
import { once } from "node:events";
import { realpathSync, rmSync } from "node:fs";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Failure } from "./failure.ts";

/** The lock is a listening socket, which unlike a file of process ids dies with its process. */
export async function lockData(folder: string): Promise<void> {
  const name = `reddo-${createHash("sha256").update(realpathSync(folder)).digest("hex").slice(0, 16)}.lock`;
  const path = process.platform === "win32" ? `\\\\.\\pipe\\${name}` : join(tmpdir(), name);
  const isHeld = await new Promise((resolve) => {
    const probe = connect(path, () => resolve(probe.destroy())).once("error", () => resolve(false));
  });
  if (isHeld) throw new Failure(`Another server is using ${folder}. Stop it, or choose another folder with --data.`);
  if (process.platform !== "win32") rmSync(path, { force: true });
  await once(
    createServer((socket) => socket.destroy())
      .listen(path)
      .unref(),
    "listening",
  );
}
