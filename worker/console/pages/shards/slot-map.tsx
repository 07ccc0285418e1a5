/** The slots from first to last, coloured by their owners. */

import { SLOT_COUNT } from "../../../../shared/slots.ts";
import { count } from "../../format.ts";

export interface Shard {
  readonly id: number;
  readonly slots: readonly (readonly [first: number, last: number])[];
  readonly keys: number;
  readonly bytes: number;
}

/** By the golden angle, which keeps neighbours apart however many there are. */
export const colourOf = (shard: number): string => `oklch(0.76 0.12 ${(25 + shard * 137.5) % 360})`;

export function SlotMap({ shards }: { shards: readonly Shard[] }) {
  const ranges = shards.flatMap(({ id, slots }) => slots.map(([first, last]) => ({ id, first, last })));
  return (
    <div class="slot-map">
      <div class="slots" role="img" aria-label="The slots of each shard, as in the table below">
        {ranges
          .sort((a, b) => a.first - b.first)
          .map(({ id, first, last }) => (
            <span
              title={`Shard ${id}: slots ${first} to ${last}`}
              style={{ flexGrow: String(last - first + 1), background: colourOf(id) }}
            >
              {last - first >= SLOT_COUNT / 25 && id}
            </span>
          ))}
      </div>
      <div class="scale">
        {[0, SLOT_COUNT / 2, SLOT_COUNT - 1].map((slot) => (
          <span>{count(slot)}</span>
        ))}
      </div>
    </div>
  );
}
