/** The Redis whose behaviour Reddo follows. Clients choose their commands by it. */
export const REDIS_VERSION = "7.4.0";
