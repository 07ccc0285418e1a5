/** As much of Cloudflare's API as the real wrangler calls to deploy, on loopback. */

import { once } from "node:events";
import { createServer } from "node:http";
import { Readable } from "node:stream";

const NOT_FOUND = { status: 404, errors: [{ code: 10007, message: "This Worker does not exist on your account." }] };
const VERSION = "00000000-0000-4000-8000-000000000001";

export async function startCloudflare() {
  /** By name: `{ bindings, script, strategy }`. */
  const workers = new Map();
  const cloudflare = { workers, uploads: 0, isDown: false };

  async function upload(name, body) {
    const form = await body.formData();
    const { bindings, keep_bindings = [], main_module, code_update_strategy } = JSON.parse(form.get("metadata"));
    const kept = (workers.get(name)?.bindings ?? []).filter(
      ({ name, type }) => keep_bindings.includes(type) && bindings.every((binding) => binding.name !== name),
    );
    const script = await form.get(main_module).text();
    workers.set(name, { bindings: [...kept, ...bindings], script, strategy: code_update_strategy });
    cloudflare.uploads++;
    return { id: VERSION, deployment_id: VERSION, resources: { script: { etag: "e" } } };
  }

  async function answer(method, path, body) {
    if (cloudflare.isDown) throw { status: 403, errors: [{ code: 9109, message: "Invalid access token" }] };
    if (path.endsWith("/workers/subdomain")) return { subdomain: "you" };
    const [, kind, name, rest] = /\/workers\/(scripts|services|workers)\/([^/]+)(.*)/.exec(path) ?? [];
    if (method === "PUT" || (method === "POST" && rest === "/versions")) return upload(name, body);
    const worker = workers.get(name);
    if (!worker) throw NOT_FOUND;
    const visible = worker.bindings.map((one) => (one.type === "secret_text" ? { ...one, text: undefined } : one));
    if (kind === "services") return { default_environment: { script: { tag: "t", migration_tag: "v1" } } };
    if (kind === "workers") return { subdomain: { enabled: true } };
    if (rest === "/secrets") return visible.filter(({ type }) => type === "secret_text");
    if (rest.startsWith("/versions/")) return { id: VERSION, resources: { bindings: visible } };
    if (rest !== "/deployments") return { bindings: visible, enabled: true };
    if (method === "POST") worker.strategy = (await body.json()).code_update_strategy;
    return { deployments: [{ id: "d", versions: [{ version_id: VERSION, percentage: 100 }] }] };
  }

  const server = createServer(async (request, response) => {
    const body = new Response(Readable.toWeb(request), { headers: request.headers });
    const { status = 200, ...envelope } = await answer(request.method, request.url.split("?")[0], body).then(
      (result) => ({ success: true, result, errors: [] }),
      (refusal) => ({ success: false, result: null, ...refusal }),
    );
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(envelope));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");

  return Object.assign(cloudflare, {
    env: {
      CLOUDFLARE_API_BASE_URL: `http://127.0.0.1:${server.address().port}`,
      CLOUDFLARE_API_TOKEN: "test",
      CLOUDFLARE_ACCOUNT_ID: "account",
    },
    stop: () => server.close().closeAllConnections(),
  });
}
