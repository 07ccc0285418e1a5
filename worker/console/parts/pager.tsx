/** Paging by cursors. A cursor only leads on, so the way back is remembered. */

import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { Button } from "./layout.tsx";

export function usePages<Cursor>(first: Cursor) {
  const [trail, setTrail] = useState([first]);
  return {
    cursor: trail.at(-1)!,
    number: trail.length,
    forward: (next: Cursor) => setTrail([...trail, next]),
    back: () => setTrail(trail.slice(0, -1)),
  };
}

interface PagerProps<Cursor> {
  readonly pages: ReturnType<typeof usePages<Cursor>>;
  /** `undefined` on the last page, and while a page loads. */
  readonly next: Cursor | undefined;
  readonly children?: ComponentChildren;
}

/** Its buttons are never `disabled`, which would take the keyboard's focus from them between two pages. */
export function Pager<Cursor>({ pages, next, children }: PagerProps<Cursor>) {
  const [isFirst, isLast] = [pages.number === 1, next === undefined];
  return (
    <footer class="pager">
      <span>{children}</span>
      {!(isFirst && isLast) && (
        <span class="actions">
          <Button aria-disabled={isFirst} onClick={() => isFirst || pages.back()}>
            Previous
          </Button>
          <Button aria-disabled={isLast} onClick={() => isLast || pages.forward(next!)}>
            Next
          </Button>
        </span>
      )}
    </footer>
  );
}
