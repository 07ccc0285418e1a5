/** What the view of each type is given. */

import { useEffect, useRef } from "preact/hooks";
import type { Bytes } from "../../../../shared/bytes.ts";
import { KiB } from "../../../../shared/limits.ts";
import type { Loading } from "../../loading.ts";
import type { Question } from "../../parts/ask.tsx";
import type { Redis } from "../../redis.ts";

/** About the most of a value that is loaded at a time. */
export const PAGE_BYTES = 64 * KiB;
export const PAGE_ROWS = 50;

export interface ValueProps {
  readonly redis: Redis;
  readonly name: Bytes;
  readonly storedBytes: number;
  /** Changes whenever the value should be read again. */
  readonly version: unknown;
  /** Asks, and reads the key again afterwards. `undefined` for a token that may change nothing. */
  readonly change: ((question: Question) => void) | undefined;
}

/** Reloads in place when `version` changes, so that what is shown keeps its scroll position and its focus. */
export function useRefresh({ reload }: Loading<unknown>, version: unknown): void {
  const loaded = useRef(version);
  useEffect(() => {
    if (loaded.current !== version) reload();
    loaded.current = version;
  }, [version]);
}
