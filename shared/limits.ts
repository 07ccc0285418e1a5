/** Every limit a user can meet. docs/limits.md explains them. */

export const KiB = 1024;
export const MiB = 1024 * KiB;

/** A request body, a frame, an argument, a string value. */
export const MAX_VALUE_BYTES = 16 * MiB;
/** All arguments of one command or transaction: the largest value with room for its key. */
export const MAX_COMMAND_BYTES = 17 * MiB;
export const MAX_ARGUMENTS = 1024 * 1024;
/** The values in one JSON body or frame. An array or an object counts as four, for the memory that it takes. */
export const MAX_REQUEST_VALUES = 2 * MAX_ARGUMENTS;
/** The large bodies of the requests that one isolate has in hand. Each is held two or three times over. */
export const MAX_HELD_BODY_BYTES = 40 * MiB;
/** How long a large body may stop arriving. */
export const BODY_STALL_MS = 30_000;
/** The platform's 32 MiB for a call, its answer or a WebSocket message, less room for its own framing. */
export const MAX_MESSAGE_BYTES = 32 * MiB - KiB;
/** The calls to objects that the free plan allows one invocation. */
export const DEFAULT_SUBREQUESTS = 1000;
export const MAX_REPLY_BYTES = 30 * MiB;
/** A key or a channel name. */
export const MAX_KEY_BYTES = 32 * KiB;
/** Commands in a pipeline or a transaction. */
export const MAX_BATCH_COMMANDS = 100_000;
/** Nesting of JSON documents and replies. */
export const MAX_DEPTH = 128;
export const MAX_SHARDS = 256;
export const MAX_HUBS = 256;
/** Client sockets of one hub. The platform allows 32,768, and shards need some for their links. */
export const MAX_HUB_SOCKETS = 30_000;
/** The numbered databases that SELECT chooses from. */
export const DB_COUNT = 16;

/** An inline command, or the line that announces a length. */
export const MAX_LINE_BYTES = 64 * KiB;
/** What a RESP connection may send in one command before it has authenticated. */
export const MAX_UNAUTHENTICATED_BYTES = 16 * KiB;

/** Decoded records and pages, for all the objects of an isolate together. */
export const CACHE_BYTES = 32 * MiB;
/** What one command, transaction or script may write. */
export const MAX_WRITE_BYTES = 48 * MiB;
/** What one command, transaction or script may read from other shards, and what it may write to them. */
export const MAX_CROSS_SHARD_BYTES = 24 * MiB;
/** The keys that it may lock, when they are on several shards. */
export const MAX_CROSS_SHARD_KEYS = 128 * 1024;

/** The work of one script, in steps of a few nanoseconds: an empty loop uses them up in a second or two. */
export const MAX_SCRIPT_STEPS = 500_000_000;
/** What one script may hold at a time. Its garbage does not count. */
export const MAX_SCRIPT_BYTES = 40 * MiB;
/** Calls in progress in one script. Tail calls do not count. */
export const MAX_SCRIPT_DEPTH = 1000;
/** Arguments, locals and intermediate values of those calls together. */
export const MAX_SCRIPT_STACK = 250_000;
/** Names, literals and operators in a script's source. Compiling one takes several hundred bytes. */
export const MAX_SCRIPT_TOKENS = 65_536;
/** The budgets of a function library's body, which runs when it is loaded and before each call. */
export const MAX_LIBRARY_STEPS = MAX_SCRIPT_STEPS / 4;
export const MAX_LIBRARY_BYTES = 8 * MiB;
/** Scripts that a database remembers from EVAL. Those from SCRIPT LOAD are all kept. */
export const MAX_EVAL_SCRIPTS = 500;
/** An isolate's compiled scripts, and again its compiled libraries. */
export const COMPILED_CACHE_BYTES = 8 * MiB;

/** The members that one command may keep in memory to combine or sort them, at 64 bytes each beside their own. */
export const MAX_HELD_BYTES = 48 * MiB;
/** The lengths of LCS's two strings, multiplied. */
export const MAX_LCS_CELLS = 128 * MiB;
/** The work on JSON documents of one command, transaction or script. A step is about one byte passed over. */
export const MAX_JSON_STEPS = 1_000_000_000;
/** The members of a JSON object together with those of the objects around it. Arrays have no such limit. */
export const MAX_JSON_MEMBERS = 250_000;
/** The values that one JSON path may select. */
export const MAX_JSON_MATCHES = 250_000;
export const MAX_JSON_PATH_BYTES = 64 * KiB;
/** Filters within filters in a JSON path. */
export const MAX_JSON_FILTER_DEPTH = 8;
/** A regular expression in a JSON path: its text, and the instructions that it compiles to. */
export const MAX_REGEX_BYTES = KiB;
export const MAX_REGEX_INSTRUCTIONS = 10_000;
/** The capacity of a Bloom filter's layer, the factor from one layer to the next, and the layers of a filter. */
export const MAX_BLOOM_CAPACITY = 2 ** 30;
export const MAX_BLOOM_EXPANSION = 32_768;
export const MAX_BLOOM_LAYERS = 128;
/** How long a WATCH of a missing key holds at least. Later, EXEC may answer as if the key had changed. */
export const MISSING_KEY_WATCH_MS = 60 * 60 * 1000;
/** Channels, shard channels and patterns of one connection together, and the bytes of their names. */
export const MAX_SUBSCRIPTIONS = 20_000;
export const MAX_SUBSCRIPTION_BYTES = 2 * MiB;
export const MAX_PATTERN_BYTES = KiB;
/** What may wait to be sent to a subscriber before it is disconnected. */
export const MAX_BACKLOG_BYTES = 8 * MiB;
/** The same for all the subscribers of a hub together, not counting the latest message to each. */
export const MAX_HUB_BACKLOG_BYTES = 64 * MiB;
/** Patterns of a connection with a scoped token, and the length of each. Every publish may have to try them. */
export const MAX_SCOPED_PATTERNS = 16;
export const MAX_SCOPED_PATTERN_BYTES = 128;
/** Calls that one shard has in hand, and their bytes. More are refused as overload. */
export const MAX_SHARD_CALLS = 4096;
export const MAX_SHARD_CALL_BYTES = 48 * MiB;
/** How long a router waits for a shard. */
export const SHARD_ANSWER_MS = 25_000;
export const DIRECTORY_ANSWER_MS = 10_000;
/** What a connection may have sent that is still waiting for its turn. */
export const MAX_QUEUED_BYTES = 48 * MiB;
/** The same for all the connections of a hub together, with their unfinished commands and transactions. */
export const MAX_HUB_QUEUED_BYTES = 56 * MiB;
/** How long a RESP connection has to authenticate. */
export const AUTHENTICATE_WITHIN_MS = 10_000;
/** How long a command waits for keys that other commands have locked. */
export const LOCK_WAIT_MS = 10_000;
/** How long a connection may leave a backlog of replies unread while it has more commands waiting. */
export const UNREAD_REPLIES_MS = 60_000;

export const MAX_TOKEN_TTL_SECONDS = 24 * 60 * 60;
/** A scoped token travels in a URL, which the platform holds to 16 KB. */
export const MAX_SCOPE_BYTES = 4 * KiB;
/** The rate of a connection with a scoped token, unless the token names another. */
export const SCOPED_COMMANDS_PER_SECOND = 100;
/** A database's ACL users together, as JSON. Every router keeps a copy. */
export const MAX_USERS_BYTES = 256 * KiB;
/** From this size a shard refuses more data. An object can have 10 GB, and needs room to delete. */
export const MAX_SHARD_BYTES = 9_500_000_000;
