import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { afterAll, beforeAll, expect, test } from "vitest";
import { MESSAGES } from "../../docs/examples/chat/room.ts";
import { launchBrowser } from "../support/browser.ts";
import { ROOT } from "../support/process.ts";
import { startServer, TOKEN } from "../support/server.ts";

const EXAMPLE = ["docs/examples/chat/server.ts"];
const PATIENTLY = { timeout: 30_000 };

let server, browser, example, address;
const settings = (token) => ({
  cwd: ROOT,
  env: { ...process.env, REDDO_URL: server.url, REDDO_TOKEN: token, PORT: "0" },
});

beforeAll(async () => {
  [server, browser] = await Promise.all([startServer(), launchBrowser()]);
  example = spawn(process.execPath, EXAMPLE, { ...settings(TOKEN), stdio: ["ignore", "pipe", "inherit"] });
  [address] = /http:\S+/.exec(await once(example.stdout, "data"));
});
afterAll(() => Promise.all([example?.kill(), browser?.close(), server?.stop()]));

async function visit(name) {
  const page = await browser.newPage();
  const errors = [];
  page.on("pageerror", (error) => errors.push(error));
  await page.goto(address);
  await page.getByLabel("Your name").fill(name);
  await page.getByText("Connected").waitFor();
  return {
    page,
    errors,
    shown: () => page.locator("#messages .text").allTextContents(),
    async say(text) {
      await page.getByLabel("Message", { exact: true }).fill(text);
      await page.keyboard.press("Enter");
    },
  };
}

const stored = async () => (await server.call("XRANGE", MESSAGES, "-", "+")).map(([, fields]) => fields[3]);

test("two pages talk, and carry on after a restart with no stored message missing or doubled", async () => {
  const [ada, bo] = [await visit("Ada"), await visit("<i>Bo</i>")];
  const said = ["hello", '<img src=x onerror="document.title=1"> & €'];
  await ada.say(said[0]);
  await expect.poll(bo.shown, PATIENTLY).toEqual(said.slice(0, 1));
  await bo.say(said[1]);
  await expect.poll(ada.shown, PATIENTLY).toEqual(said);
  expect(await ada.page.locator("#messages :is(img, i)").count()).toBe(0);

  await server.kill();
  await Promise.all([ada, bo].map(({ page }) => page.getByText("Reconnecting").waitFor()));
  await ada.say("written while it was down");
  await server.restart();
  await server.call("XADD", MESSAGES, "*", "name", "Cy", "text", "stored before they were back");
  await bo.say("back again");
  said.push("written while it was down", "stored before they were back", "back again");
  await expect.poll(async () => (await stored()).sort(), PATIENTLY).toEqual(said.toSorted());

  // This restart comes in the midst of talk, so some of it may be lost unconfirmed. What is stored must show once.
  const talk = async (who, name) => {
    for (let i = 0; i < 15; i++) await who.say(`${name} ${i}`);
  };
  const talking = Promise.all([talk(ada, "ada"), talk(bo, "bo")]);
  await bo.page.getByText("ada 2", { exact: true }).waitFor();
  await Promise.all([server.restart(), talking]);
  for (const { page } of [ada, bo]) await page.getByText("Connected").waitFor();
  await Promise.all([ada.say("ada is done"), bo.say("bo is done")]);
  await expect.poll(stored, PATIENTLY).toEqual(expect.arrayContaining(["ada is done", "bo is done"]));

  const history = await stored();
  expect(new Set(history).size).toBe(history.length);
  for (const { shown, errors } of [ada, bo, await visit("Late")]) {
    await expect.poll(shown, PATIENTLY).toEqual(history);
    expect(errors).toEqual([]);
  }

  const typist = async () => {
    await ada.page.keyboard.type("x");
    return bo.page.locator("#typing").textContent();
  };
  await expect.poll(typist, PATIENTLY).toBe("Ada is typing…");
});

test("a visitor's token opens the room and nothing else", async () => {
  const token = await (await fetch(`${address}/token`, { method: "POST" })).text();
  const visitor = await server.socket(token);
  for (const argv of [
    ["DEL", MESSAGES],
    ["XADD", "other", "*", "a", "b"],
    ["SUBSCRIBE", "other"],
  ]) {
    expect(await visitor.call(...argv)).toEqual({ error: expect.stringMatching(/^NOPERM/) });
  }
  expect(await (await fetch(`${address}/page.js`)).text()).not.toContain(TOKEN);
});

test("the example says so when its token is wrong", () => {
  const { status, stderr } = spawnSync(process.execPath, EXAMPLE, {
    ...settings("wrong"),
    encoding: "utf8",
    timeout: 30_000,
  });
  expect([status, stderr]).toEqual([1, expect.stringContaining("Check REDDO_URL and REDDO_TOKEN")]);
});
