/** `reddo/client`, for browsers, Workers and Node. docs/pubsub.md is its reference. */

export { Client, type ClientOptions } from "./client.ts";
export { ReddoError } from "./error.ts";
export type { Entry } from "./follow.ts";
export type { Argument, Result } from "./values.ts";
