/** Files as import and export use them: read piece by piece, appended to, or nameless. */

import { randomUUID } from "node:crypto";
import { openSync, readSync, unlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Bytes, bytes } from "../../shared/bytes.ts";
import { KiB } from "../../shared/limits.ts";
import { Failure } from "../failure.ts";

/** Small enough for V8 to collect it young. */
export const PIECE_BYTES = 64 * KiB;

/** Turns an error of the file system into a `Failure` that begins with `doing`. */
export function onDisk<T>(doing: string, act: () => T): T {
  try {
    return act();
  } catch (cause) {
    if (!(cause instanceof Error && "syscall" in cause)) throw cause;
    throw new Failure(`Cannot ${doing}: ${cause.message}.`);
  }
}

export interface OpenFile {
  /** For messages. */
  readonly name: string;
  readonly descriptor: number;
}

/** A temporary file without a name, which the system removes however the process ends. */
export function openNameless(): OpenFile {
  const [name, path] = [`a temporary file in ${tmpdir()} (TMPDIR)`, join(tmpdir(), `reddo-${randomUUID()}`)];
  return onDisk(`create ${name}`, () => {
    const descriptor = openSync(path, "wx+", 0o600);
    unlinkSync(path);
    return { name, descriptor };
  });
}

export function append({ name, descriptor }: OpenFile, data: Bytes): void {
  onDisk(`write ${name}`, () => writeFileSync(descriptor, data, "latin1"));
}

/** Gives the first `size` bytes of a file piece by piece, and then nothing. */
export function piecesOf({ name, descriptor }: OpenFile, size: number): () => Bytes {
  const buffer = Buffer.allocUnsafe(PIECE_BYTES);
  let position = 0;
  return () => {
    const wanted = Math.min(PIECE_BYTES, size - position);
    const length = onDisk(`read ${name}`, () => readSync(descriptor, buffer, 0, wanted, position));
    position += length;
    return bytes(buffer.toString("latin1", 0, length));
  };
}
