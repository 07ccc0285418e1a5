/** The client's errors. They use the server's words, so that an app handles a failure of either in one place. */

export class ReddoError extends Error {
  override readonly name = "ReddoError";
  /**
   * The message's first word, such as `WRONGTYPE` or `NOPERM`. After `TRYAGAIN` and `CLOSED` the command has not run.
   * After `UNCERTAIN` it may have.
   */
  readonly code: string;

  constructor(message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = message.split(" ", 1)[0]!;
  }
}

export const closed = () => new ReddoError("CLOSED the client was closed, and the command was not sent");

export const notSent = (reason: string, cause: unknown) =>
  new ReddoError(`TRYAGAIN the command was not sent: ${reason}`, { cause });

export const unanswered = (cause: Error) =>
  new ReddoError(`UNCERTAIN the command may or may not have run: ${cause.message}`, { cause });

export const hasCode = (cause: unknown, ...codes: string[]): boolean =>
  cause instanceof ReddoError && codes.includes(cause.code);

/** Whether the network or the service, not the request, is at fault. */
export const isTransient = (cause: unknown): boolean => hasCode(cause, "TRYAGAIN", "UNCERTAIN");

/** The command has not run, and a second later it may. */
export const isTooFast = (cause: unknown): boolean =>
  cause instanceof ReddoError && /^\w+ rate limit exceeded/.test(cause.message);

/** Calls the app. What it throws is reported as uncaught, as with any event listener, and interrupts nothing here. */
export function isolated(listener: () => void): void {
  try {
    listener();
  } catch (cause) {
    queueMicrotask(() => {
      throw cause;
    });
  }
}
