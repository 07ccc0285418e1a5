/** What stands in for data: nothing to show, a failure, or a wait. */

import type { ComponentChildren } from "preact";
import type { Loading } from "../loading.ts";

export const Empty = ({ title, children }: { title: string; children?: ComponentChildren }) => (
  <div class="empty">
    <strong>{title}</strong>
    {children && <p>{children}</p>}
  </div>
);

export const Failure = ({ error, retry }: { error: string; retry?: () => void }) => (
  <div class="failure" role="alert">
    <span>
      {error}
      {error.startsWith("WRONGPASS") && ". Sign out, and in again with a token that is still good."}
    </span>
    {retry && (
      <button type="button" onClick={retry}>
        Try again
      </button>
    )}
  </div>
);

interface LoadedProps<T> {
  readonly from: Loading<T>;
  readonly waiting?: string;
  readonly children: (data: T) => ComponentChildren;
}

export function Loaded<T>({ from: { data, error, reload }, waiting = "Loading…", children }: LoadedProps<T>) {
  return (
    <>
      {error && <Failure error={error} retry={reload} />}
      {data !== undefined && children(data)}
      {data === undefined && !error && (
        <p class="waiting" role="status">
          {waiting}
        </p>
      )}
    </>
  );
}
