/** `reddo reshard`. */

import { type Command, InvalidArgumentError } from "commander";
import { MAX_SHARDS } from "../../shared/limits.ts";
import { SLOT_COUNT } from "../../shared/slots.ts";
import { integer, shardCount } from "../arguments.ts";
import { Failure } from "../failure.ts";
import { Remote } from "../remote.ts";
import { type AdminOptions, adminCommand, print, table, watch } from "./output.ts";

type Slots = [first: number, last: number];

interface Shards {
  readonly progress?: { readonly slotsMoved: number; readonly slots: number };
  readonly shards: readonly { id: number; slots: Slots[]; keys: number; bytes: number }[];
}

interface ReshardOptions extends AdminOptions {
  readonly slots?: Slots;
  readonly to?: number;
  readonly wait: boolean;
}

function slotRange(text: string): Slots {
  const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(text) ?? [];
  if (Number(first) <= Number(last) && Number(last) < SLOT_COUNT) return [Number(first), Number(last)];
  throw new InvalidArgumentError(`It must be a slot or a rising range of them, within 0-${SLOT_COUNT - 1}.`);
}

export function addReshardCommand(program: Command): void {
  adminCommand(program, "reshard", "move slots between shards while they serve; by itself, show the shards")
    .argument("[count]", "spread the slots evenly over this many shards", shardCount)
    .option("--slots <first-last>", "move only these slots", slotRange)
    .option("--to <shard>", "the shard that takes them, which may be a new one", integer(0, MAX_SHARDS - 1))
    .option("--no-wait", "return once the move has begun")
    .action(reshard);
}

const describeMove = ({ progress }: Shards) =>
  progress && `Moved ${progress.slotsMoved} of ${progress.slots} slots. Interrupting this does not stop the move.`;

async function reshard(count: number | undefined, options: ReshardOptions): Promise<void> {
  const { slots, to } = options;
  if ((slots === undefined) !== (to === undefined)) throw new Failure("--slots and --to go together.");
  if (slots && count) throw new Failure("Give either a count of shards, or --slots and --to.");
  const remote = new Remote(options);
  const ask = () => remote.request<Shards>("GET", "/admin/shards");
  const moves = Boolean(slots ?? count);
  if (moves) await remote.request("POST", "/admin/reshard", { shards: count, slots, to });

  const state = await (moves && options.wait ? watch(ask, describeMove) : ask());
  const rows = state.shards.map(({ id, keys, bytes, slots }) => [
    ...[id, keys, bytes],
    slots.map((range) => range.join("-")).join(" "),
  ]);
  const { progress } = state;
  const moving = progress ? `\n\nA move is under way: ${progress.slotsMoved} of ${progress.slots} slots.` : "";
  print(options, state, table(["Shard", "Keys", "Bytes", "Slots"], rows) + moving);
}
