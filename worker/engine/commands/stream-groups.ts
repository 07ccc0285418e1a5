/** XGROUP, which creates and removes consumer groups and their consumers. */

import type { Bytes } from "../../../shared/bytes.ts";
import { OK } from "../../../shared/reply.ts";
import type { Args } from "../args.ts";
import { command, type Declarations } from "../command.ts";
import type { Database } from "../database.ts";
import { badSubcommandUse, entriesReadInvalid, groupExists, groupNeedsKey, noSuchGroup } from "../errors/streams.ts";
import { keyRange } from "../key-specs.ts";
import type { Int64 } from "../numbers.ts";
import { Stream } from "../types/stream.ts";
import { type ConsumerGroup, UNKNOWN } from "../types/stream-group.ts";
import { addConsumer, toBound, toId } from "./stream-syntax.ts";

const keys = keyRange(2, 2);

/** Options may be repeated only as far as all of them once would reach. */
const MOST_ARGUMENTS = 8;

function streamAt(db: Database, key: Bytes): Stream {
  const stream = db.find(key, Stream);
  if (!stream) throw groupNeedsKey();
  return stream;
}

function groupAt(db: Database, key: Bytes, name: Bytes): ConsumerGroup {
  const group = streamAt(db, key).groups.get(name);
  if (!group) throw noSuchGroup(key, name);
  return group;
}

function readOptions(args: Args, takesMkstream: boolean) {
  const options = { mayCreate: false, entriesRead: UNKNOWN as Int64 };
  while (!args.done) {
    if (takesMkstream && args.accept("MKSTREAM")) options.mayCreate = true;
    else if (args.remaining > 1 && args.accept("ENTRIESREAD")) options.entriesRead = args.int64();
    else throw badSubcommandUse(args.argv);
    if (options.entriesRead < UNKNOWN) throw entriesReadInvalid();
  }
  return options;
}

/** XGROUP CREATE key group (id | $) [MKSTREAM] [ENTRIESREAD count] */
const create = command({ arity: -5, flags: ["write", "denyoom"], keys }, (db, args) => {
  const [key, name, id] = [args.bytes(), args.bytes(), args.bytes()];
  const { mayCreate, entriesRead } = readOptions(args, true);
  const stream = mayCreate ? db.forWrite(key, Stream) : streamAt(db, key);
  if (args.argv.length > MOST_ARGUMENTS) throw badSubcommandUse(args.argv);
  const lastDelivered = id === "$" ? stream.lastId : toId(id);
  if (stream.groups.get(name)) throw groupExists();
  stream.addGroup(name, { lastDelivered, entriesRead });
  db.notify("xgroup-create", key);
  return OK;
});

/** XGROUP SETID key group (id | $) [ENTRIESREAD count] */
const setid = command({ arity: -5, flags: ["write"], keys }, (db, args) => {
  const [key, name, id] = [args.bytes(), args.bytes(), args.bytes()];
  const { entriesRead } = readOptions(args, false);
  const group = groupAt(db, key, name);
  if (args.argv.length > MOST_ARGUMENTS) throw badSubcommandUse(args.argv);
  group.progress = { lastDelivered: id === "$" ? streamAt(db, key).lastId : toBound(id), entriesRead };
  db.notify("xgroup-setid", key);
  return OK;
});

/** XGROUP DESTROY key group */
const destroy = command({ arity: 4, flags: ["write"], keys }, (db, args) => {
  const key = args.bytes();
  if (!streamAt(db, key).groups.delete(args.bytes())) return 0;
  db.notify("xgroup-destroy", key);
  return 1;
});

/** XGROUP CREATECONSUMER key group consumer */
const createconsumer = command({ arity: 5, flags: ["write", "denyoom"], keys }, (db, args) => {
  const key = args.bytes();
  const [group, name] = [groupAt(db, key, args.bytes()), args.bytes()];
  if (group.consumer(name)) return 0;
  addConsumer(db, key, group, name);
  return 1;
});

/** XGROUP DELCONSUMER key group consumer */
const delconsumer = command({ arity: 5, flags: ["write"], keys }, (db, args) => {
  const key = args.bytes();
  const group = groupAt(db, key, args.bytes());
  const consumer = group.consumer(args.bytes());
  if (!consumer) return 0;
  const pending = group.pendingCount(consumer);
  group.deleteConsumer(consumer);
  db.notify("xgroup-delconsumer", key);
  return pending;
});

export const streamGroupCommands: Declarations = {
  xgroup: { subcommands: { create, setid, destroy, createconsumer, delconsumer } },
};
