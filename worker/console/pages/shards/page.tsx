/** The slot map, each shard's load, and resharding. */

import { bytes } from "../../../../shared/bytes.ts";
import { MAX_SHARDS } from "../../../../shared/limits.ts";
import { count, countOf, size } from "../../format.ts";
import { useAdmin } from "../../loading.ts";
import { useAsk } from "../../parts/ask.tsx";
import { Bar, Button, Card, Page } from "../../parts/layout.tsx";
import { Loaded } from "../../parts/states.tsx";
import { Table } from "../../parts/table.tsx";
import { admin, useSession } from "../../session.ts";
import { POLL_MS, type Stats } from "../overview/stats.ts";
import { colourOf, type Shard, SlotMap } from "./slot-map.tsx";

interface Layout {
  readonly epoch: number;
  readonly moving: boolean;
  readonly progress?: { readonly slotsMoved: number; readonly slots: number };
  readonly shards: readonly Shard[];
}

export function Shards() {
  const { token } = useSession();
  const ask = useAsk();
  const layout = useAdmin<Layout>("shards", POLL_MS);
  const reshard = () =>
    ask({
      title: "Reshard",
      about: "The database keeps serving while slots move. Each key that moves is written again, and billed as such.",
      fields: [
        {
          label: `Shards, from 1 to ${MAX_SHARDS}`,
          kind: "number",
          initial: bytes(String(layout.data!.shards.length)),
        },
      ],
      action: "Move slots",
      run: (shards) => admin(token, "POST", "reshard", { shards: Number(shards) }).then(layout.reload),
    });
  const action = (
    <Button look="primary" disabled={layout.data?.moving !== false} onClick={reshard}>
      Reshard
    </Button>
  );
  return (
    <Page title="Shards" about="Every key hashes to a slot, and every slot belongs to one shard." actions={action}>
      <Loaded from={layout}>
        {({ epoch, progress, shards }) => (
          <>
            <Card title="Slot map" about={`${countOf(shards.length, "shard")}, at epoch ${epoch}.`}>
              <SlotMap shards={shards} />
              {progress && (
                <label class="progress">
                  Moving: {count(progress.slotsMoved)} of {countOf(progress.slots, "slot")} done
                  <progress value={progress.slotsMoved} max={progress.slots} />
                </label>
              )}
            </Card>
            <Load shards={shards} />
          </>
        )}
      </Loaded>
    </Page>
  );
}

function Load({ shards }: { shards: readonly Shard[] }) {
  const stats = useAdmin<Stats>("stats", POLL_MS);
  const commandsOf = (shard: Shard) => stats.data?.shards.find(({ id }) => id === shard.id)?.totals.commands ?? 0;
  const bar = (figure: (shard: Shard) => number, format: (value: number) => string) => {
    const most = Math.max(...shards.map(figure));
    return (shard: Shard) => (
      <Bar value={figure(shard)} most={most}>
        {format(figure(shard))}
      </Bar>
    );
  };
  const name = ({ id }: Shard) => (
    <>
      <span class="swatch" style={{ background: colourOf(id) }} /> {id}
    </>
  );
  return (
    <Card title="Load by shard" about="Commands are counted since the counters were reset.">
      <Loaded from={stats}>
        {() => (
          <Table
            rows={shards}
            columns={[
              { title: "Shard", cell: name },
              {
                title: "Slots",
                kind: "minor",
                cell: ({ slots }) => count(slots.reduce((sum, [first, last]) => sum + last - first + 1, 0)),
              },
              { title: "Keys", kind: "figure", cell: bar(({ keys }) => keys, count) },
              { title: "Stored", kind: "figure", cell: bar(({ bytes }) => bytes, size) },
              { title: "Commands", kind: "figure", cell: bar(commandsOf, count) },
            ]}
          />
        )}
      </Loaded>
    </Card>
  );
}
