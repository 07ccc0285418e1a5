/** A user's bytes, shown as text. Escapes are marked, so that they differ from a backslash that is really there. */

import { type Bytes, slice } from "../../../shared/bytes.ts";
import { toRuns } from "../escapes.ts";
import { size } from "../format.ts";

/** Past this many, marks would cost more elements than they are worth. */
const MOST_MARKS = 2000;

export function Text({ value, most = 300, multiline = false }: { value: Bytes; most?: number; multiline?: boolean }) {
  if (value === "") return <span class="data faint">(empty)</span>;
  const runs = toRuns(slice(value, 0, most), multiline);
  return (
    <span class={multiline ? "data multiline" : "data"}>
      {runs.length > MOST_MARKS
        ? runs.map(({ text }) => text).join("")
        : runs.map(({ text, isEscaped }) => (isEscaped ? <span class="escape">{text}</span> : text))}
      {value.length > most && <span class="faint">… {size(value.length)}</span>}
    </span>
  );
}
