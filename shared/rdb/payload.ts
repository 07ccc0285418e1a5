/** What DUMP and FUNCTION DUMP answer: a body in RDB's encoding, two bytes of version, and a checksum of both. */

import { type Bytes, bytes, slice } from "../bytes.ts";
import { crc64 } from "./crc64.ts";
import { littleEndian } from "./encoding.ts";
import { isReadable } from "./format.ts";

const VERSION_BYTES = 2;
const CHECKSUM_BYTES = 8;

/** Redis refuses a version newer than its own, so `version` should be the oldest that can hold the body. */
export function sealPayload(body: Bytes, version: number): Bytes {
  const versioned = bytes(body + littleEndian(version, VERSION_BYTES));
  return bytes(versioned + crc64(versioned));
}

/** Answers `undefined` if the version is too new or the checksum wrong. */
export function openPayload(payload: Bytes): { body: Bytes; version: number } | undefined {
  const end = payload.length - VERSION_BYTES - CHECKSUM_BYTES;
  const version = payload.charCodeAt(end) | (payload.charCodeAt(end + 1) << 8);
  if (end < 0 || !isReadable(version) || !payload.endsWith(crc64(slice(payload, 0, -CHECKSUM_BYTES)))) return undefined;
  return { body: slice(payload, 0, end), version };
}
