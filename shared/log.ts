/** Reports a failure that the caller goes on from, as one structured line. */

export function logError(event: string, cause: unknown, details: Readonly<Record<string, unknown>> = {}): void {
  const stack = cause instanceof Error ? cause.stack : undefined;
  console.error(JSON.stringify({ level: "error", event, ...details, error: describeError(cause), stack }));
}

export const describeError = (cause: unknown): string => (cause instanceof Error ? cause.message : String(cause));
