/** GET /console and its assets. They hold no data, so they need no token. */

import assets from "#console-assets";
import { CLOSED } from "../router/auth.ts";
import { HttpError, type RouteContext } from "./http.ts";

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  // No string can become markup, whatever a later change to the console forgets.
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join("; ");

const pathOf = (extension: string) => `/console/${assets.find(({ name }) => name.endsWith(extension))!.name}`;

const PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>Reddo</title>
<link rel="icon" href="${pathOf(".svg")}">
<link rel="stylesheet" href="${pathOf(".css")}">
<script type="module" src="${pathOf(".js")}"></script>
<noscript>The console needs JavaScript.</noscript>
</html>
`;

const respond = (text: string, type: string, caching: string) =>
  new Response(text, {
    headers: {
      "content-type": type,
      "cache-control": caching,
      "content-security-policy": POLICY,
      "referrer-policy": "same-origin",
      "x-content-type-options": "nosniff",
    },
  });

export function serveConsole(c: RouteContext): Response {
  if (!c.env.REDDO_TOKEN) throw new HttpError(503, CLOSED);
  const wanted = c.req.param("asset");
  if (wanted === undefined) return respond(PAGE, "text/html; charset=utf-8", "no-store");
  const asset = assets.find(({ name }) => name === wanted);
  if (!asset) throw new HttpError(404, "ERR the console has no such file; load /console again");
  return respond(asset.text, asset.type, "public, max-age=31536000, immutable");
}
