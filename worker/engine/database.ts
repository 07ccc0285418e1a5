/** A numbered database as one command sees it: typed values by key, with expiry, events and limits taken care of. */

import { type Bytes, bytes } from "../../shared/bytes.ts";
import { DB_COUNT, MAX_KEY_BYTES, MAX_REPLY_BYTES } from "../../shared/limits.ts";
import { type Reply, replySize } from "../../shared/reply.ts";
import { Body } from "../storage/body.ts";
import type { Draft } from "../storage/draft.ts";
import { ARCHIVE, CATALOG, type KeyRecord } from "../storage/record.ts";
import type { Access } from "../storage/usage.ts";
import type { Message } from "../storage/write-set.ts";
import type { Argv } from "./args.ts";
import { type Attempt, draw } from "./attempt.ts";
import type { Command, CommandTable } from "./command.ts";
import { keyTooLong, replyTooLarge, wrongType } from "./errors/general.ts";
import { keyDenied } from "./errors/permissions.ts";
import { isSelected, type KeyEvent } from "./events.ts";
import { mayUseKey } from "./permissions.ts";
import { readSettings, type Settings } from "./settings.ts";
import type { Blocked } from "./task.ts";
import { typeOfCode } from "./types/index.ts";
import { TYPE_CODES, type TypeName, typeNameOf, type Value, type ValueContext, type ValueType } from "./types/value.ts";

export class Database implements ValueContext {
  readonly index: number;
  readonly now: number;
  readonly attempt: Attempt;
  /** For commands on the keyspace as a whole. All others use the methods below. */
  readonly draft: Draft;
  /** Every value handed out, so that a key opened twice is one value, and so that `save` finds them. */
  #open: Map<Bytes, Value> | undefined;
  #others: Database[] | undefined;
  #events: [KeyEvent, Bytes][] | undefined;
  #settings: Settings | undefined;
  #replyBytes = 0;
  /** Whether a lookup counts as a hit or a miss, which it does for commands that only read. */
  readonly #isReading: boolean;

  constructor(attempt: Attempt, draft: Draft, index: number, isReading = false) {
    this.#isReading = isReading;
    this.attempt = attempt;
    this.draft = draft;
    this.index = index;
    this.now = attempt.world.now;
  }

  get settings(): Settings {
    this.#settings ??= readSettings(this.draft);
    return this.#settings;
  }

  get seed(): number {
    return this.draft.seed;
  }

  get commands(): CommandTable {
    return this.attempt.commands;
  }

  get archive(): Database {
    return this.other(ARCHIVE);
  }

  /** Settings, scripts and functions, as ordinary values. Reading is local; a write commits on every shard. */
  get catalog(): Database {
    return this.other(CATALOG);
  }

  random(): number {
    return draw(this.attempt);
  }

  /** Another database, whose changes are saved with this one's. */
  other(index: number): Database {
    if (index === this.index) return this;
    this.#others ??= [];
    this.#others[index] ??= new Database(this.attempt, this.draft, index);
    return this.#others[index];
  }

  /** The key's value, which may be changed, or `undefined`. Throws WRONGTYPE for a value of another type. */
  find<T extends Value>(key: Bytes, type: ValueType<T>): T | undefined {
    const value = this.findAny(key);
    if (value && !(value instanceof type)) throw wrongType();
    return value;
  }

  findAny(key: Bytes): Value | undefined {
    const open = this.#open?.get(key);
    if (open) return open.isEmpty ? undefined : open;
    const record = this.record(key);
    if (this.#isReading) this.attempt.tally[record ? "hits" : "misses"]++;
    if (this.#isReading && !record) this.notify("keymiss", key);
    return record && this.#openValue(key, typeOfCode(record.type), record, record);
  }

  /** The key's value for a look that does not count as a use. Changes to it are not saved. */
  inspect(key: Bytes): Value | undefined {
    const record = this.record(key);
    if (!record) return undefined;
    const value = this.#valueOf(key, typeOfCode(record.type), record);
    value.body.access = this.attempt.world.usage.of(this.index, key, record, this.now);
    return value;
  }

  /** As `find`, but a missing key gets an empty value, which is stored only if the command fills it. */
  forWrite<T extends Value>(key: Bytes, type: ValueType<T>): T {
    const open = this.#open?.get(key);
    if (open instanceof type) return open;
    return this.find(key, type) ?? (open ? this.replace(key, type) : this.#openValue(key, type));
  }

  /** An empty value without expiry in place of whatever the key holds. A value found earlier stays readable. */
  replace<T extends Value>(key: Bytes, type: ValueType<T>): T {
    const before = this.record(key);
    const extent = (this.#open?.get(key)?.body ?? before)?.extent;
    if (extent) this.draft.free({ db: this.index, key }, extent.id);
    const value = this.#openValue(key, type, undefined, before);
    value.body.changed = true;
    return value;
  }

  /** Sets when and how often a value counts as having been used. */
  setAccess({ body }: Value, access: Access): void {
    body.access = access;
    this.attempt.world.usage.set(this.index, body.key, access);
  }

  typeOf(key: Bytes): TypeName {
    const open = this.#open?.get(key);
    return typeNameOf(
      open ? (open.isEmpty ? TYPE_CODES.none : open.body.type) : (this.record(key)?.type ?? TYPE_CODES.none),
    );
  }

  exists(key: Bytes): boolean {
    return this.typeOf(key) !== "none";
  }

  /** Answers whether there was a key. */
  delete(key: Bytes): boolean {
    const existed = this.exists(key);
    if (existed) this.remove(key, "del");
    return existed;
  }

  /** Removes a key that exists, or did until this command emptied it. */
  remove(key: Bytes, event: KeyEvent): void {
    this.#unlink(key, this.#open?.get(key)?.body ?? this.record(key)!);
    this.#open?.delete(key);
    this.notify(event, key);
  }

  /** The key's record as last saved. One that has expired, or whose every field has, is deleted on the way. */
  record(key: Bytes): KeyRecord | undefined {
    if (key.length > MAX_KEY_BYTES) throw keyTooLong();
    // The command was authorized by the keys that it declares. This holds even if it touches another.
    const { grant } = this.attempt;
    if (grant && this.index < DB_COUNT && !mayUseKey(grant, key, false, false)) throw keyDenied();
    const record = this.draft.record(this.index, key);
    if (!record) return undefined;
    if (this.hasExpired(record.expiresAt)) {
      this.attempt.tally.expired += this.index < DB_COUNT ? 1 : 0;
      this.#announce("expired", key);
    } else if (this.hasExpired(record.sweepAt) && this.#valueOf(key, typeOfCode(record.type), record).isEmpty) {
      this.#announce("hexpired", key);
      this.#announce("del", key);
    } else return record;
    this.#unlink(key, record);
    return undefined;
  }

  hasExpired(expiresAt: number): boolean {
    return expiresAt !== 0 && expiresAt < this.now;
  }

  /** `new`, and `del` for a value left empty, are sent without being asked for. */
  notify(event: KeyEvent, key: Bytes): void {
    if (this.settings["notify-keyspace-events"] === "") return;
    this.#events ??= [];
    this.#events.push([event, key]);
  }

  /** Answers how many subscriptions the message will reach. It is delivered after the commit. */
  publish(kind: Message["kind"], channel: Bytes, payload: Bytes): number {
    if (channel.length > MAX_KEY_BYTES) throw keyTooLong();
    const receivers = this.attempt.world.receivers(kind, channel);
    if (receivers > 0) this.draft.publish({ kind, channel, payload, home: channel });
    return receivers;
  }

  /** Waits, unless this is a transaction or script: those get `otherwise` at once. The command's writes are kept. */
  block(wait: Omit<Blocked, "kind">, otherwise: Reply): Reply {
    this.attempt.blocked = { kind: "blocked", ...wait };
    return otherwise;
  }

  /** Runs a command for a script, in the selected database. Its error is thrown, and then it has written nothing. */
  call(command: Command, argv: Argv): Reply {
    return this.attempt.run(this.attempt, this.draft, command, argv);
  }

  /** Counts towards the reply limit, before the memory is spent. */
  reserveReply(size: number): void {
    this.#replyBytes += size;
    if (this.#replyBytes > MAX_REPLY_BYTES) throw replyTooLarge();
  }

  /** Gathers a reply of unknown length, and stops at the reply limit. */
  collect<T extends Reply>(elements: Iterable<T>): T[] {
    const collected: T[] = [];
    for (const element of elements) {
      this.reserveReply(replySize(element));
      collected.push(element);
    }
    return collected;
  }

  /** Writes every changed value to the draft. The engine calls it when the command has returned. */
  save(): void {
    if (this.#open) for (const value of this.#open.values()) if (value.body.changed) this.#saveValue(value);
    if (this.#events) for (const [event, key] of this.#events.splice(0)) this.#announce(event, key);
    this.#others?.forEach((other) => void other.save());
  }

  #saveValue({ body, isEmpty }: Value): void {
    const { key } = body;
    if (!isEmpty) {
      if (this.settings["notify-keyspace-events"] !== "" && !this.draft.record(this.index, key))
        this.#announce("new", key);
      body.save();
    } else if (this.draft.record(this.index, key)) this.remove(key, "del");
  }

  #valueOf<T extends Value>(key: Bytes, type: ValueType<T>, record?: KeyRecord): T {
    const body = new Body(this.draft, this.attempt.world.mint, this.index, key, TYPE_CODES[type.typeName], record);
    return new type(body, this);
  }

  /** `used` is the record whose use this continues, even if its contents are replaced. */
  #openValue<T extends Value>(key: Bytes, type: ValueType<T>, record?: KeyRecord, used?: KeyRecord): T {
    const value = this.#valueOf(key, type, record);
    if (this.index < DB_COUNT) value.body.access = this.attempt.world.usage.touch(this.index, key, used, this.now);
    this.#open ??= new Map();
    this.#open.set(key, value);
    return value;
  }

  #unlink(key: Bytes, { extent }: Pick<KeyRecord, "extent">): void {
    if (extent) this.draft.free({ db: this.index, key }, extent.id);
    this.draft.setRecord(this.index, key, null);
  }

  /** The key's own shard delivers these, so an event never makes a command cross shards. */
  #announce(event: KeyEvent, key: Bytes): void {
    const flags = this.settings["notify-keyspace-events"];
    if (this.index >= DB_COUNT || !isSelected(event, flags)) return;
    const send = (channel: string, payload: string) =>
      this.draft.publish({ kind: "message", channel: bytes(channel), payload: bytes(payload), home: key });
    if (flags.includes("K")) send(`__keyspace@${this.index}__:${key}`, event);
    if (flags.includes("E")) send(`__keyevent@${this.index}__:${event}`, key);
  }
}
