/**
 * What lies between a script's commands and its draft. All that they read and write passes through, so this is where
 * a script pays for their work, and where one that is confined is held to its keys. No command knows of either.
 */

import type { Bytes } from "../../../shared/bytes.ts";
import { MAX_WRITE_BYTES } from "../../../shared/limits.ts";
import { tooMuchWritten } from "../../storage/body.ts";
import { Draft } from "../../storage/draft.ts";
import { CATALOG, type KeyRecord, type Page, recordBytes } from "../../storage/record.ts";
import type { Census, PageAddress, ScanRequest, Stretch } from "../../storage/view.ts";
import type { WriteSet } from "../../storage/write-set.ts";
import type { Command } from "../command.ts";
import { keyspaceWhileConfined, undeclaredKey } from "../errors/scripts.ts";
import type { Run } from "../lua/index.ts";
import { PRICES, seeks } from "./prices.ts";

/** What V8 spends on a record or a message in a write set, beside its encoded size. */
const ENTRY_BYTES = 256;

/** It keeps no writes of its own, but hands them on. */
export class Gate extends Draft {
  readonly #draft: Draft;
  readonly #run: Run;
  readonly #confinedTo: ReadonlySet<Bytes> | undefined;
  #seeks = false;
  #lastKey: Bytes | undefined;
  #pagesOfCommand: Set<string> | undefined;
  #entriesWritten = 0;

  constructor(draft: Draft, run: Run, confinedTo: readonly Bytes[] | undefined) {
    super(draft);
    this.#draft = draft;
    this.#run = run;
    this.#confinedTo = confinedTo && new Set(confinedTo);
  }

  /** Must come before each command. */
  admit(command: Command): void {
    this.#run.charge(PRICES.command);
    this.#seeks = seeks(command);
    this.#pagesOfCommand = undefined;
  }

  override record(db: number, key: Bytes): KeyRecord | undefined {
    if (db === CATALOG) return this.#draft.record(db, key);
    if (this.#confinedTo?.has(key) === false) throw undeclaredKey(key);
    this.#run.charge(key === this.#lastKey ? PRICES.rowAgain : PRICES.row + key.length);
    this.#lastKey = key;
    const record = this.#draft.record(db, key);
    if (record) {
      const elements = record.roots.reduce((sum, root) => sum + root.keys.length, record.items.length);
      this.#chargeContents(elements, recordBytes(record));
    }
    return record;
  }

  override page(address: PageAddress): Page {
    const page = this.#draft.page(address);
    const name = address.extent + address.number;
    this.#pagesOfCommand ??= new Set();
    if (this.#pagesOfCommand.has(name)) this.#run.charge(PRICES.rowAgain);
    else {
      this.#pagesOfCommand.add(name);
      this.#run.charge(PRICES.row);
      this.#chargeContents(page.keys.length, page.bytes);
    }
    return page;
  }

  override scan(request: ScanRequest): Stretch {
    this.#enterKeyspace();
    const stretch = this.#draft.scan(request);
    this.#run.charge(stretch.examined * (PRICES.scanned + (request.pattern?.length ?? 0)));
    return stretch;
  }

  override count(db: number): Census {
    this.#enterKeyspace();
    return this.#draft.count(db);
  }

  override claimAll(): void {
    this.#enterKeyspace();
    this.#run.charge(PRICES.rearrangement);
    this.#draft.claimAll();
  }

  override absorb(writes: WriteSet): void {
    this.#draft.absorb(writes);
    const { steps, messages } = this.#draft.writes!;
    this.#entriesWritten = messages.length;
    for (const { records } of steps) for (const { size } of records.values()) this.#entriesWritten += size;
    if (this.#draft.bytes + this.#entriesWritten * ENTRY_BYTES > MAX_WRITE_BYTES) throw tooMuchWritten();

    this.#run.charge(PRICES.write + steps.length * PRICES.rowAgain);
    for (const { pages } of writes.extents.values()) {
      for (const page of pages.values()) this.#chargeContents(page?.keys.length ?? 0, page?.bytes ?? 0);
    }
  }

  /** A look at the whole keyspace goes through all that the script has written. */
  #enterKeyspace(): void {
    if (this.#confinedTo) throw keyspaceWhileConfined();
    this.#run.charge(PRICES.row + this.#entriesWritten * PRICES.element);
  }

  #chargeContents(elements: number, bytes: number): void {
    if (this.#seeks) this.#run.chargeBytes(bytes);
    else this.#run.charge(elements * PRICES.element + Math.floor(bytes * PRICES.byte));
  }
}
