/** Redis commands that Reddo does not have, and why. Each answers with its reason, and docs/commands.md lists them. */

/** A name such as `search.*` stands for every command with that prefix. */
export const UNSUPPORTED: readonly { readonly names: readonly string[]; readonly reason: string }[] = [
  {
    names: ["save", "bgsave", "bgrewriteaof", "lastsave", "waitaof", "config rewrite", "acl load", "acl save"],
    reason: "every write is durable before its reply, and there are no files to save",
  },
  {
    names: ["replicaof", "slaveof", "sync", "psync", "replconf", "failover", "sentinel"],
    reason: "Cloudflare replicates each shard's storage itself",
  },
  { names: ["migrate", "restore-asking", "asking"], reason: "a database shows itself as one node" },
  {
    names: [
      ...["addslots", "addslotsrange", "bumpepoch", "count-failure-reports", "delslots", "delslotsrange", "failover"],
      ...["flushslots", "forget", "links", "meet", "myshardid", "replicas", "replicate", "reset", "saveconfig"],
      ...["set-config-epoch", "setslot", "slaves"],
    ].map((name) => `cluster ${name}`),
    reason: "a database shows itself as one node, and `reddo reshard` moves its slots",
  },
  {
    names: ["shutdown", "debug", "module", "latency", "lolwut", "pfdebug", "pfselftest"],
    reason: "it concerns Redis's own process or code, and there is no Redis process",
  },
  {
    names: ["memory doctor", "memory malloc-stats", "memory purge", "memory stats"],
    reason: "there is no allocator to ask; INFO and MEMORY USAGE report the bytes stored",
  },
  { names: ["acl log"], reason: "refusals are not logged" },
  { names: ["command getkeysandflags"], reason: "keys have no flags of their own; COMMAND GETKEYS finds them" },
  {
    names: ["client tracking", "client caching", "client getredir", "client trackinginfo"],
    reason: "there is no client-side caching",
  },
  { names: ["client pause", "client unpause"], reason: "there is no failover to prepare for" },
  { names: ["client no-evict", "client no-touch"], reason: "connections have no such modes" },
  { names: ["command docs"], reason: "Redis's own documentation applies" },
  { names: ["search.*", "vector.*"], reason: "Reddo has none of Upstash's search or vector indexes" },
  {
    names: [
      ...["arcount", "ardel", "ardelrange", "arget", "argetrange", "argrep", "arinfo", "arinsert", "arlastitems"],
      ...["arlen", "armget", "armset", "arnext", "arop", "arring", "arscan", "arseek", "arset"],
    ],
    reason: "Reddo has no array type; a list or a JSON array may serve",
  },
];
