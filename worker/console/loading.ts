/** Data that a component waits for, and perhaps asks for again and again. */

import { useEffect, useMemo, useState } from "preact/hooks";
import { describeError } from "../../shared/log.ts";
import { admin, useSession } from "./session.ts";

export interface Loading<T> {
  /** The latest answer for these inputs. It stays while a reload is under way, or has failed. */
  readonly data: T | undefined;
  readonly error: string | undefined;
  reload(): void;
}

/** With `everyMs`, it loads again that long after each answer, but never while the tab is hidden. */
export function useLoad<T>(load: () => Promise<T>, inputs: readonly unknown[], everyMs?: number): Loading<T> {
  const subject = useMemo(() => ({}), inputs);
  const [state, setState] = useState<{ subject: object; data?: T; error?: string }>();
  const [reloads, setReloads] = useState(0);

  useEffect(() => {
    const ended = new AbortController();
    const { signal } = ended;
    const whenVisible = () => {
      if (signal.aborted) return;
      if (document.hidden) document.addEventListener("visibilitychange", whenVisible, { once: true, signal });
      else run();
    };
    const run = async () => {
      const outcome = await load().then(
        (data) => ({ data, error: undefined }),
        (cause) => ({ error: describeError(cause) }),
      );
      if (signal.aborted) return;
      setState((before) => ({ ...(before?.subject === subject && before), subject, ...outcome }));
      if (everyMs) setTimeout(whenVisible, everyMs);
    };
    run();
    return () => ended.abort();
  }, [subject, reloads, everyMs]);

  const current = state?.subject === subject ? state : undefined;
  return { data: current?.data, error: current?.error, reload: () => setReloads((count) => count + 1) };
}

export function useAdmin<T>(path: string, everyMs?: number): Loading<T> {
  const { token } = useSession();
  return useLoad(() => admin<T>(token, "GET", path), [token, path], everyMs);
}
