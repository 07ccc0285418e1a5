/** What DUMP and FUNCTION DUMP answer: a body in RDB's encoding, two bytes of version, and a checksum of both. */

import { type Bytes, bytes, slice } from "../bytes.ts";
import { crc64 } from "./crc64.ts";

/** Redis 7.4's. */
const RDB_VERSION = 12;
const VERSION_BYTES = 2;
const CHECKSUM_BYTES = 8;

export const OPCODES = { function: 0xf5, prereleaseFunction: 0xf6 } as const;

export function sealPayload(body: Bytes): Bytes {
  const versioned = bytes(body + String.fromCharCode(RDB_VERSION, 0));
  return bytes(versioned + crc64(versioned));
}

/** The body, or `undefined` if the version is too new or the checksum wrong. */
export function openPayload(payload: Bytes): Bytes | undefined {
  const end = payload.length - VERSION_BYTES - CHECKSUM_BYTES;
  if (end < 0 || (payload.charCodeAt(end) | (payload.charCodeAt(end + 1) << 8)) > RDB_VERSION) return undefined;
  return payload.endsWith(crc64(slice(payload, 0, -CHECKSUM_BYTES))) ? slice(payload, 0, end) : undefined;
}
