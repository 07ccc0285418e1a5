/** Copies all that a server holds into an RDB file, with SCAN and DUMP. */

import { type Bytes, EMPTY } from "../../shared/bytes.ts";
import { RdbError, RdbReader } from "../../shared/rdb/encoding.ts";
import { VERSIONS } from "../../shared/rdb/format.ts";
import type { Part } from "../../shared/rdb/parts.ts";
import { readPayload } from "../../shared/rdb/value-reader.ts";
import { isError, type Reply } from "../../shared/reply.ts";
import { type Connection, isUnknownCommand, textOf } from "./connection.ts";
import type { OpenFile } from "./disk.ts";
import { countKeys, scanPages } from "./keyspace.ts";
import { PendingValue, RdbFile } from "./rdb-file.ts";
import { describeKey, type Report } from "./report.ts";
import { Changed, GONE, NO_EXPIRY, slicesOf, Unreadable } from "./slices.ts";
import { librariesIn } from "./survey.ts";

const MODULE_VALUES = { json: "a JSON document", bloom: "a Bloom filter" };
const ATTEMPTS = 3;

/** A payload from a server may expand as far as a file may. */
function asFile(body: Bytes): RdbReader {
  const pieces = [body];
  return new RdbReader(() => pieces.pop() ?? EMPTY);
}

/** One key's value, less what the file's version cannot hold. */
class Copy {
  readonly value = new PendingValue();
  lostExpiries = false;
  readonly #isFull: boolean;

  constructor(isFull: boolean) {
    this.#isFull = isFull;
  }

  /** Throws `Unreadable`. */
  add(parts: Iterable<Part>): void {
    for (const part of parts) {
      if (part.kind === "unsupported") throw new Unreadable(part.reason);
      if (this.#isFull) this.value.add(part);
      else if (part.kind === "json" || part.kind === "bloom") {
        throw new Unreadable(
          `it is ${MODULE_VALUES[part.kind]}, which Redis 7.0 cannot hold. Export with --full to keep it`,
        );
      } else if (part.kind === "hash") {
        this.lostExpiries ||= Boolean(part.expiresAt);
        this.value.add({ kind: "hash", name: part.name, value: part.value });
      } else this.value.add(part.kind === "consumer" ? { ...part, activeAt: part.seenAt } : part);
    }
  }
}

class Snapshot {
  readonly #connection: Connection;
  readonly #file: RdbFile;
  readonly #report: Report;
  readonly #isFull: boolean;
  /** Redis before 7.0 tells only the time that is left. */
  #expiryCommand = "PEXPIRETIME";

  constructor(connection: Connection, file: OpenFile, report: Report, isFull: boolean) {
    this.#connection = connection;
    this.#file = new RdbFile(file, isFull ? VERSIONS.fieldExpiry : VERSIONS.functions);
    this.#report = report;
    this.#isFull = isFull;
  }

  async write(): Promise<void> {
    const counts = await countKeys(this.#connection);
    if (isError(await this.#connection.attempt(this.#expiryCommand, "key"))) this.#expiryCommand = "PTTL";
    await this.#copyLibraries();
    this.#report.begin("Copying", counts);
    for await (const { db, keys } of scanPages(this.#connection, counts)) {
      for (const key of await this.#copyDumps(db, keys)) await this.#copySlices(db, key);
      this.#report.advance(keys.length);
    }
    this.#file.finish();
  }

  async #copyLibraries(): Promise<void> {
    const payload = await this.#connection.attempt("FUNCTION", "DUMP");
    if (!isError(payload)) {
      for (const source of librariesIn(payload as Bytes)) {
        this.#file.addLibrary(source);
        this.#report.libraries++;
      }
    } else if (!isUnknownCommand(payload)) this.#report.skip("the function libraries", textOf(payload));
  }

  /** Answers the keys that DUMP refused. */
  async #copyDumps(db: number, keys: readonly Bytes[]): Promise<Bytes[]> {
    const refused: Bytes[] = [];
    this.#connection.send(
      keys.flatMap((key) => [
        ["DUMP", key],
        [this.#expiryCommand, key],
      ]),
    );
    for (const key of keys) {
      const [payload, expiry] = [await this.#connection.read(), await this.#connection.read()];
      if (isError(payload)) refused.push(key);
      else if (payload !== null) {
        await this.#copy(db, key, (copy) => {
          const parts = readPayload(payload as Bytes, asFile);
          if (!parts) throw new Unreadable("its RDB version is newer than Redis 7.4's or Valkey 9's");
          copy.add(parts);
          return expiry;
        });
      }
    }
    return refused;
  }

  #copySlices(db: number, key: Bytes): Promise<void> {
    return this.#copy(db, key, async (copy) => {
      let slices = 0;
      for await (const parts of slicesOf(this.#connection, key)) {
        copy.add(parts);
        slices++;
      }
      if (slices > 1) this.#report.note(`Read ${describeKey(db, key)} in slices, not at one instant`);
      return this.#connection.attempt(this.#expiryCommand, key);
    });
  }

  /** `read` fills the copy, and answers the reply to the expiry command. */
  async #copy(db: number, key: Bytes, read: (copy: Copy) => Reply | Promise<Reply>, attempt = 1): Promise<void> {
    const copy = new Copy(this.#isFull);
    try {
      const expiry = await read(copy);
      if (isError(expiry)) throw new Unreadable(textOf(expiry));
      if (expiry === GONE || copy.value.isEmpty) return;
      const time = this.#expiryCommand === "PTTL" ? Date.now() + Number(expiry) : (expiry as number | bigint);
      this.#file.addKey(db, key, expiry === NO_EXPIRY ? 0 : time, copy.value);
      this.#report.keys++;
      if (copy.lostExpiries) {
        this.#report.skip(
          `the field TTLs of ${describeKey(db, key)}`,
          "Redis 7.0 has none. Export with --full to keep them",
        );
      }
    } catch (cause) {
      if (cause instanceof Changed && attempt < ATTEMPTS) return await this.#copy(db, key, read, attempt + 1);
      if (!(cause instanceof Unreadable || cause instanceof RdbError)) throw cause;
      this.#report.skip(describeKey(db, key), cause.message);
    } finally {
      copy.value.close();
    }
  }
}

/** Unless it is `full`, the file is one that Redis 7.0 loads, and the report names what that leaves out. */
export const writeSnapshot = (connection: Connection, file: OpenFile, report: Report, full: boolean): Promise<void> =>
  new Snapshot(connection, file, report, full).write();
