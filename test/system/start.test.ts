import { execFileSync, execSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Redis } from "@upstash/redis";
import { afterAll, beforeAll, expect, test } from "vitest";
import { launchBrowser } from "../support/browser.ts";
import { launch, ROOT } from "../support/process.ts";

const checkout = mkdtempSync(join(tmpdir(), "reddo-test-"));
let reddo;
beforeAll(async () => {
  for (const part of ["cli", "shared", "worker", "package.json", "wrangler.toml"])
    cpSync(join(ROOT, part), join(checkout, part), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(checkout, "node_modules"));
  reddo = await launch("npm", ["start"], { cwd: checkout, env: { ...process.env, REDDO_TOKEN: undefined } });
});
afterAll(async () => {
  await reddo?.stop();
  rmSync(checkout, { recursive: true, maxRetries: 10 });
});

test("the printed curl line sets a key that redis-cli and the Upstash SDK read", async () => {
  const printed = (program) =>
    execSync(new RegExp(`^ *(${program} .*)$`, "m").exec(reddo.output)[1], { encoding: "utf8", stdio: "pipe" });
  expect(printed("curl")).toBe('{"result":"OK"}');
  expect(printed("redis-cli")).toBe("world\n");
  expect(await new Redis({ url: reddo.url, token: reddo.token }).get("hello")).toBe("world");
  expect(readFileSync(join(checkout, ".dev.vars"), "utf8")).toBe(`REDDO_TOKEN=${reddo.token}\n`);
});

test("a page subscribes with a bare WebSocket and shows a message published by REST", async () => {
  const html = `<meta charset="utf-8"><body><script>
    const socket = new WebSocket(${JSON.stringify(`${reddo.url.replace("http", "ws")}/ws?_token=${reddo.token}`)});
    socket.onopen = () => socket.send(JSON.stringify({ cmd: ["SUBSCRIBE", "news"] }));
    socket.onmessage = ({ data }) => { document.body.textContent = JSON.parse(data).push?.[2] ?? "subscribed"; };
  </script>`;
  const site = createServer((_, response) => response.setHeader("content-type", "text/html").end(html)).listen(
    0,
    "127.0.0.1",
  );
  await once(site, "listening");
  const browser = await launchBrowser();
  const page = await browser.newPage();
  await page.goto(`http://127.0.0.1:${site.address().port}`);
  await page.getByText("subscribed").waitFor();

  const reply = execFileSync("curl", [
    "-s",
    "-H",
    `Authorization: Bearer ${reddo.token}`,
    "-d",
    "héllo, page",
    `${reddo.url}/publish/news`,
  ]);
  expect(String(reply)).toBe('{"result":1}');
  await expect.poll(() => page.locator("body").innerText()).toBe("héllo, page");
  await browser.close();
  site.close();
});
