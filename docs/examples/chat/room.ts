/** Where the room is in the database. */

/** A stream, since no message may be missed. */
export const MESSAGES = "chat:lobby";
/** A channel, since who was typing a moment ago does not matter. */
export const TYPING = "chat:lobby:typing";
