/** Where the console is, kept in the URL's fragment: `#/keys?db=0&key=…`. */

import { useEffect, useState } from "preact/hooks";
import type { Bytes } from "../../shared/bytes.ts";

export function useRoute(): { page: string; query: URLSearchParams } {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const follow = () => setHash(location.hash);
    follow();
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, []);
  const [page = "", query] = hash.slice("#/".length).split("?");
  return { page, query: new URLSearchParams(query) };
}

export const keyLink = (db: number, key?: Bytes): string =>
  `#/keys?${new URLSearchParams({ db: String(db), ...(key !== undefined && { key }) })}`;
