/** Reads arguments and the token from a URL, as bytes. `URL` and `decodeURIComponent` would insist on UTF-8. */

import { type Bytes, bytes, fromText } from "../../shared/bytes.ts";
import { HttpError } from "./http.ts";

const TOKEN_PARAMETER = "_token";

function percentDecode(text: string): Bytes {
  return bytes(
    fromText(text).replace(/%([0-9a-f]{2})?/gi, (_, hex?: string) => {
      if (!hex) throw new HttpError(400, "ERR the URL has a % without two hex digits after it; write % itself as %25");
      return String.fromCharCode(Number.parseInt(hex, 16));
    }),
  );
}

export function pathSegments(url: string): Bytes[] {
  const end = url.indexOf("?");
  const path = url.slice(url.indexOf("/", url.indexOf("//") + 2) + 1, end < 0 ? undefined : end);
  return path.split("/").map(percentDecode);
}

/** Each is a name and its value, or a bare name. */
function queryPairs(url: string): string[][] {
  const start = url.indexOf("?");
  const parts = start < 0 ? [] : url.slice(start + 1).split("&");
  return parts.filter((part) => part !== "").map((part) => part.split(/=(.*)/s, 2));
}

/** As in a form, `+` is a space here. */
export const queryArguments = (url: string): Bytes[] =>
  queryPairs(url)
    .filter(([name]) => name !== TOKEN_PARAMETER)
    .flat()
    .map((part) => percentDecode(part.replaceAll("+", " ")));

export function queryToken(url: string): Bytes | undefined {
  const token = queryPairs(url).find(([name]) => name === TOKEN_PARAMETER)?.[1];
  return token === undefined ? undefined : percentDecode(token);
}
