/** A script's name. Web Crypto will not do: it is asynchronous, and the engine is not. */

import { createHash } from "node:crypto";
import { type Bytes, bytes } from "../../../shared/bytes.ts";

export const SHA1_LENGTH = 40;

export const sha1 = (text: string): Bytes => bytes(createHash("sha1").update(text, "latin1").digest("hex"));
