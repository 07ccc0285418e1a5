/** Making strings within the memory budget. */

import { SIZE } from "../runtime/costs.ts";
import type { Run } from "../runtime/run.ts";

/** From this length, V8 makes a slice a view that keeps the whole of its parent alive. */
const SHORTEST_VIEW = 13;

/** A slice that owns its bytes, and so takes no more memory than it is charged. */
export function substring(run: Run, text: string, start: number, end: number): string {
  if (end <= start) return "";
  if (end - start === text.length) return text;
  run.allocate(SIZE.string + end - start);
  const slice = text.slice(start, end);
  return slice.length < SHORTEST_VIEW ? slice : ` ${slice}`.slice(1);
}

/** What C would see of `text`. */
export function untilZero(run: Run, text: string): string {
  run.chargeBytes(text.length);
  const zero = text.indexOf("\0");
  return zero < 0 ? text : text.slice(0, zero);
}

/** Pieces are joined in batches, so that many tiny ones take little more than their text. */
const BATCH = 1024;

export class StringBuilder {
  length = 0;
  private readonly run: Run;
  private readonly batches: string[] = [];
  private pieces: string[] = [];

  constructor(run: Run) {
    this.run = run;
  }

  add(piece: string): void {
    if (piece === "") return;
    this.run.allocate(piece.length);
    this.length += piece.length;
    if (this.pieces.push(piece) < BATCH) return;
    this.batches.push(this.pieces.join(""));
    this.pieces = [];
  }

  finish(): string {
    const { run, batches, pieces } = this;
    // `join` hands back a lone piece as it is, which may be a view.
    if (batches.length === 0 && pieces.length === 1) return substring(run, ` ${pieces[0]}`, 1, 1 + this.length);
    run.allocate(SIZE.string + (batches.length > 0 ? this.length : 0));
    return (batches.length > 0 ? batches.concat(pieces) : pieces).join("");
  }
}
