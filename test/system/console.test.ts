import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from "vitest";
import { launchBrowser } from "../support/browser.ts";
import { startServer, TOKEN } from "../support/server.ts";

const HTML = '<img src=x onerror="alert(1)"><b>bold</b>';
const PAGES = [
  "Overview",
  "Keys",
  "Command line",
  "Pub/sub",
  "Shards",
  "Hot keys",
  "Big keys",
  "Slow log",
  "Databases",
  "Tokens",
];

let server, browser, page, problems, requests, sent, receivedBytes;
beforeAll(async () => {
  [server, browser] = await Promise.all([startServer(), launchBrowser()]);
});
afterAll(() => Promise.all([browser?.close(), server?.stop()]));

beforeEach(async () => {
  await server.post("/pipeline", [["FLUSHALL"], ["CONFIG", "RESETSTAT"], ["SLOWLOG", "RESET"]]);
  [page, problems, requests, sent, receivedBytes] = [await browser.newPage(), [], [], [], 0];
  page.setDefaultTimeout(20_000);
  page.on("pageerror", (error) => problems.push(error));
  page.on("dialog", (dialog) => problems.push(dialog.message()));
  page.on("request", (request) => requests.push(request.url()));
  page.on("websocket", (socket) => {
    socket.on(
      "framesent",
      ({ payload }) => payload === "ping" || sent.push(...JSON.parse(payload).map(({ cmd }) => cmd)),
    );
    socket.on("framereceived", ({ payload }) => (receivedBytes += payload.length));
  });
  await page.exposeFunction("violated", (directive) => problems.push(directive));
  await page.addInitScript(() =>
    addEventListener("securitypolicyviolation", (event) => violated(event.violatedDirective)),
  );
});
afterEach(async () => {
  const injected = await page.locator("main img[src=x], main b").count();
  await page.close();
  expect([problems, injected]).toEqual([[], 0]);
  expect(requests.filter((url) => !url.startsWith(`${server.url}/`) || url.includes(TOKEN))).toEqual([]);
});

const eventually = (read) => expect.poll(read, { timeout: 20_000 });
const shows = (text) => eventually(() => page.locator("main").innerText()).toContain(text);
const press = (name, within = page) => within.getByRole("button", { name, exact: true }).click();
const go = (name) => page.getByRole("navigation").getByRole("link", { name, exact: true }).click();
const rowWith = (text) => page.getByRole("row").filter({ hasText: text });
const range = (count, make) => Array.from({ length: count }, (_, i) => make(i));

async function signIn(token = TOKEN) {
  await page.goto(`${server.url}/console`);
  await page.getByLabel("Token").fill(token);
  await page.keyboard.press("Enter");
}

async function submit(action, values = {}) {
  const dialog = page.getByRole("dialog");
  for (const [label, value] of Object.entries(values)) await dialog.getByRole("textbox", { name: label }).fill(value);
  await press(action, dialog);
}

async function answer(action, values) {
  await submit(action, values);
  await page.getByRole("dialog").waitFor({ state: "detached" });
}

async function openKey(key) {
  await page.goto(`${server.url}/console#/keys?${new URLSearchParams({ key })}`);
  await page.getByRole("heading", { name: key, exact: true }).waitFor();
}

async function enter(token) {
  await signIn(token);
  await page.getByRole("navigation").waitFor();
}

test("the page needs no token, wakes no object, and allows nothing inline or from elsewhere", async () => {
  const untouched = await startServer();
  const response = await page.goto(`${untouched.url}/console`);
  await page.getByLabel("Token").waitFor();
  const policy = response.headers()["content-security-policy"];
  expect(policy).toMatch(/^default-src 'none'; script-src 'self'; style-src 'self';/);
  expect(policy).not.toMatch(/unsafe|\*|data:|http/);
  expect((await untouched.counters()).wakes).toBe(0);

  await page.evaluate(() => document.body.setAttribute("style", "color: red"));
  await eventually(() => problems).toEqual(["style-src-attr"]);
  [problems, requests] = [[], requests.filter((url) => !url.startsWith(`${untouched.url}/console`))];
  await untouched.stop();
});

test("without a root token there is no console", async () => {
  const closed = await startServer({ variables: { REDDO_TOKEN: "" } });
  const response = await fetch(`${closed.url}/console`);
  expect([response.status, (await response.json()).error]).toEqual([503, expect.stringContaining("REDDO_TOKEN")]);
  await closed.stop();
});

test("a token outlives a reload, stays out of localStorage, and goes on signing out", async () => {
  await signIn("wrong");
  await shows("This token is wrong");
  await enter();
  await page.reload();
  await shows("Commands a second");
  expect(await page.evaluate(() => [localStorage.length, document.cookie])).toEqual([0, ""]);
  await press("Sign out");
  await page.getByLabel("Token").waitFor();
  expect(await page.evaluate(() => sessionStorage.length)).toBe(0);
});

test("every page is reached by keyboard, and fits a phone", async () => {
  await server.call("SET", "long:".repeat(100), "v");
  await page.setViewportSize({ width: 360, height: 700 });
  await enter();
  for (const name of PAGES) {
    await page.getByRole("navigation").getByRole("link", { name, exact: true }).press("Enter");
    await page.getByRole("heading", { name, level: 1 }).waitFor();
    await page.locator("main .card").first().waitFor();
    expect([name, await page.evaluate(() => document.documentElement.scrollWidth)]).toEqual([name, 360]);
  }
});

test("the overview follows traffic, adds no commands of its own, and does not poll while hidden", async () => {
  await enter();
  await shows("No commands yet");
  await server.post("/pipeline", [["SET", "a", 1], ...range(3, () => ["GET", "a"]), ["GET", "b"]]);
  await eventually(() => page.getByRole("region", { name: "Hit rate" }).innerText()).toContain("75%");
  expect((await (await server.fetch("/admin/stats")).json()).totals.commands).toBe(5);

  const setHidden = (value) =>
    page.evaluate((value) => {
      Object.defineProperty(document, "hidden", { value, configurable: true });
      document.dispatchEvent(new Event("visibilitychange"));
    }, value);
  await page.waitForResponse("**/admin/stats");
  await setHidden(true);
  const before = requests.length;
  await sleep(3000);
  expect(requests.length).toBe(before);
  await setHidden(false);
  await eventually(() => requests.length).toBeGreaterThan(before);

  await press("Reset counters");
  await answer("Reset");
  await shows("No commands yet");
});

test("HTML and binary are shown as text, and survive an edit", async () => {
  const client = await server.resp();
  await client.call("SET", `${HTML}\xff`, `${HTML}\x00\xfe\r\n\\x41\xc3\xa9`, "EX", 5000);
  await enter();
  await go("Keys");
  await page.getByRole("link", { name: `${HTML}\\xff` }).click();
  await shows(`${HTML}\\x00\\xfe\\r\n\\x41é`);
  await press("Edit value");
  await page.getByRole("textbox", { name: "Value" }).press("Control+End");
  await page.keyboard.type("\\x01");
  await answer("Save");
  expect(await client.call("GET", `${HTML}\xff`)).toBe(`${HTML}\x00\xfe\r\n\\x41\xc3\xa9\x01`);
  expect(await client.call("TTL", `${HTML}\xff`)).toBeGreaterThan(4000);
  client.close();
});

test("a key of every type is made and edited", async () => {
  await enter();
  await go("Keys");
  const create = async (type, values) => {
    await page.locator("summary").click();
    await press(type);
    await answer("Create", { Name: type, ...values });
    await page.getByRole("heading", { name: type, exact: true }).waitFor();
  };
  const add = (noun, values) => press(`Add ${noun}`).then(() => answer("Add", values));
  const edit = (text, values) => press("Edit", rowWith(text)).then(() => answer("Save", values));
  const remove = (text) => press("Remove", rowWith(text)).then(() => answer("Remove"));

  await create("string", { Value: "héllo" });
  await create("hash", { Field: "one", Value: HTML });
  await add("field", { Field: "two", Value: "2" });
  await server.call("HEXPIRE", "hash", 5000, "FIELDS", 1, "two");
  await edit("two", { Value: "22" });
  await remove(HTML);
  await create("list", { Value: "same" });
  for (const Value of ["middle", "same"]) await add("element", { Value });
  await edit("middle", { Value: "changed" });
  await remove(/^2same/);
  await create("set", { Member: "one" });
  await edit("one", { Member: "uno" });
  await create("sorted set", { Member: "one", Score: "1" });
  await edit("one", { Score: "1.5" });
  await create("stream", { Fields: "first 1" });
  await add("entry", { Fields: 'second "a b"' });
  await remove("first 1");
  await create("JSON", { JSON: '{"id":9007199254740993}' });
  await shows('"id": 9007199254740993');
  await press("Edit JSON");
  await answer("Save", { JSON: "[1]" });
  await create("Bloom", { Item: "one" });
  await add("item", { Item: "two" });
  await press("Check item");
  await answer("Check", { Item: "two" });
  await shows("two has probably been added");

  const stored = await server.post("/pipeline", [
    ["GET", "string"],
    ["HGETALL", "hash"],
    ["HTTL", "hash", "FIELDS", 1, "two"],
    ["LRANGE", "list", 0, -1],
    ["SMEMBERS", "set"],
    ["ZSCORE", "sorted set", "one"],
    ["XRANGE", "stream", "-", "+"],
    ["JSON.GET", "JSON"],
    ["BF.CARD", "Bloom"],
  ]);
  expect(stored.map(({ result }) => result)).toEqual([
    "héllo",
    ["two", "22"],
    [expect.toSatisfy((ttl) => ttl > 4000)],
    ["same", "changed"],
    ["uno"],
    "1.5",
    [[expect.any(String), ["second", "a b"]]],
    "[1]",
    2,
  ]);
});

test("a key is given a TTL, renamed and deleted, and nothing is lost unasked", async () => {
  await server.post("/pipeline", [
    ["RPUSH", "queue", "first", "second"],
    ["SET", "taken", 1],
  ]);
  await enter();
  await openKey("queue");
  await press("Set TTL");
  await answer("Save", { Seconds: "7200" });
  await eventually(() => page.locator("main").innerText()).toMatch(/in (2 h 0|1 h 59) min/);
  expect(await server.call("TTL", "queue")).toBeGreaterThan(7000);

  const refused = async (action, values, reason) => {
    await submit(action, values);
    expect(await page.getByRole("dialog").getByRole("alert").innerText()).toContain(reason);
    await page.keyboard.press("Escape");
    await page.getByRole("dialog").waitFor({ state: "detached" });
  };
  await press("Remove", rowWith("first"));
  await server.call("LPUSH", "queue", "newcomer");
  await refused("Remove", {}, "the list has changed");
  await press("Rename");
  await refused("Rename", { Name: "taken" }, "exists already");
  await press("Rename");
  await answer("Rename", { Name: "jobs" });
  await shows("3 elements");
  await press("Delete");
  await answer("Cancel");
  expect(await server.call("LLEN", "jobs")).toBe(3);
  await press("Delete");
  await answer("Delete");
  expect(await server.call("KEYS", "*")).toEqual(["taken"]);
});

test("the browser stays in its numbered database when the connection breaks", async () => {
  const client = await server.resp();
  await client.pipeline([
    ["SET", "k", "of zero"],
    ["SELECT", 3],
    ["SET", "k", "of three"],
  ]);
  await enter();
  await go("Keys");
  await page.getByLabel("Numbered database").selectOption("db3");
  await page.getByRole("link", { name: "k string" }).click();
  await shows("of three");
  await client.call("SET", "k", "still three");
  const reconnected = page.waitForEvent("websocket");
  await client.call("CLIENT", "KILL", "TYPE", "normal");
  await reconnected;
  await press("Refresh");
  await shows("still three");
  client.close();
});

test("a page of keys takes a few requests and rows, however many keys there are", async () => {
  await server.call("MSET", ...range(20_000, (i) => [`user:${i}`, "v"]).flat());
  await enter();
  await go("Keys");
  const listed = () => page.getByRole("list", { name: "Keys" }).locator(".data").allInnerTexts();
  await shows("Page 1, ");
  const first = await listed();
  await press("Next");
  await shows("Page 2, ");
  const both = new Set([...first, ...(await listed())]);
  expect(both.size).toBeGreaterThanOrEqual(first.length + 25);
  expect([both.size <= 150, sent.map(([name]) => name)]).toEqual([true, ["SCAN", "SCAN"]]);
  await press("Previous");
  await eventually(listed).toEqual(first);

  sent = [];
  await page.getByLabel("Name or pattern").fill("*:19999");
  await page.keyboard.press("Enter");
  await eventually(listed).toEqual(["user:19999"]);
  expect(sent.length).toBeLessThanOrEqual(12);
});

test("a large value is paged through, and never loaded whole", async () => {
  const elements = range(5000, (i) => `element ${i} `.padEnd(200, "."));
  await server.post("/pipeline", [
    ["RPUSH", "list", ...elements],
    ["HSET", "hash", ...elements.flatMap((element, i) => [i, element])],
    ["SADD", "set", ...elements],
    ["ZADD", "zset", ...elements.flatMap((element, i) => [i, element])],
    ...elements.slice(0, 1000).map((element) => ["XADD", "stream", "*", "text", element]),
    ["SET", "string", elements.join("")],
    ["JSON.SET", "json", "$", JSON.stringify({ 'a "é"': elements, other: 1 })],
  ]);
  await enter();
  for (const key of ["list", "hash", "set", "zset", "stream"]) {
    await openKey(key);
    const rows = () => page.locator("tbody tr").allInnerTexts();
    await eventually(rows).not.toEqual([]);
    const first = await rows();
    await press("Next");
    await eventually(async () => (await rows()).filter((row) => !first.includes(row)).length).toBeGreaterThanOrEqual(
      50,
    );
    expect(first.length).toBeLessThan(100);
  }
  await openKey("string");
  await shows("Bytes 0 to 65,535");
  await press("Next");
  await shows("element 600 ");
  await openKey("json");
  await press('["a \\"é\\""]');
  await shows("5,000 parts");
  await press("Next");
  await press("[51]");
  await shows("element 51 ");
  await press("Edit JSON");
  await answer("Save", { JSON: "true" });
  expect(await server.call("JSON.GET", "json", "$.*[51]")).toBe("[true]");
  expect(receivedBytes).toBeLessThan(400_000);
});

test("the command line completes, remembers, keeps its connection's state, and asks before a flush", async () => {
  await enter();
  await go("Command line");
  const input = page.getByLabel("Command", { exact: true });
  const run = (line) => input.fill(line).then(() => input.press("Enter"));
  await input.fill("hgeta");
  await page.getByRole("button", { name: "HGETALL" }).waitFor();
  await input.press("Tab");
  expect(await input.inputValue()).toBe("HGETALL ");

  for (const line of ["SELECT 2", "MULTI", `SET k '${HTML}'`, 'APPEND k "\\xff"', "GET k", "EXEC"]) await run(line);
  await shows(`1) "OK"\n2) (integer) ${HTML.length + 1}\n3) "${HTML.replaceAll('"', '\\"')}\\xff"`);
  await input.press("ArrowUp");
  await input.press("ArrowUp");
  expect(await input.inputValue()).toBe("GET k");
  await run("LPOP k");
  await shows("db2> LPOP k\n(error) WRONGTYPE");
  await run("BLPOP never 0");
  await press("Stop waiting");
  await run("flushall");
  await answer("Cancel");
  await run("DBSIZE");
  await shows("(integer) 1");
});

test("pub/sub shows messages as they come, and only the latest of a flood", async () => {
  await enter();
  await go("Pub/sub");
  await page.getByLabel("Channel or pattern").fill("room:*");
  await press("Subscribe");
  await shows("Listening");
  await page.getByLabel("Channel", { exact: true }).fill("room:1");
  await page.getByLabel("Message", { exact: true }).fill(HTML);
  await press("Publish");
  await rowWith(HTML).waitFor();
  await server.post(
    "/pipeline",
    range(1000, (i) => ["PUBLISH", "room:2", i]),
  );
  await shows("1,001 messages received");
  expect(await page.locator("tbody tr").count()).toBe(200);
  await press("Unsubscribe from room:*");
  await eventually(() => server.call("PUBSUB", "NUMPAT")).toBe(0);
});

test("a slow command is logged, and the hot key and the big key head their pages", async () => {
  await server.post("/pipeline", [
    ...range(30_000, () => ["INCR", `hot${HTML}`]),
    ["SET", `big${HTML}`, "x".repeat(100_000)],
    ["EVAL", "for i = 1, 5e6 do end", 0, HTML],
  ]);
  await enter();
  const top = () => page.locator("tbody tr").first().innerText();
  await go("Slow log");
  await shows(`EVAL for i = 1, 5e6 do end 0 ${HTML}`);
  await press("Clear log");
  await answer("Clear");
  await shows("Nothing has been slow");
  await go("Hot keys");
  await eventually(top).toContain(`hot${HTML}`);
  await go("Big keys");
  await press("Run a survey");
  await eventually(top).toContain(`big${HTML}`);
  await page.getByRole("link", { name: `big${HTML}` }).click();
  await shows("100,000 bytes");
});

test("a database is made, opened, resharded, given new tokens and deleted", async () => {
  await enter();
  await go("Databases");
  await press("New database");
  await answer("Create", { Name: "shop", Shards: "1" });
  await press("Open", rowWith("shop"));
  await rowWith("shop current").waitFor();
  await go("Shards");
  await shows("1 shard, at epoch");
  await press("Reshard");
  await answer("Move slots", { Shards: "2" });
  await eventually(() => rowWith("8,192").count()).toBe(2);

  await go("Tokens");
  const reveal = async (name) => {
    const group = page.getByRole("group", { name });
    await press("Show", group);
    return server.as(await group.locator("code").innerText());
  };
  const full = await reveal("Full token");
  await press("New scoped token");
  await answer("Create", { Commands: "get", "Key patterns": "public:*" });
  const scoped = await reveal("Scoped token");
  await full.call("SET", "public:a", "v");
  expect([await scoped.call("GET", "public:a"), await scoped.call("GET", "b")]).toEqual([
    "v",
    { error: expect.stringMatching(/^NOPERM/) },
  ]);
  await press("Rotate");
  await answer("Rotate");
  expect((await full.fetch("/ping")).status).toBe(401);
  await go("Keys");
  await shows("public:a");

  await go("Databases");
  await press("Delete", rowWith("shop"));
  await answer("Delete", { "Type its name": "shop" });
  await rowWith("default current").waitFor();
  expect((await server.fetch("/admin/databases/shop")).status).toBe(404);
});

test("a lesser token gets what it may, and is told what the rest needs", async () => {
  const { token, readOnlyToken } = await (await server.fetch("/admin/databases/default")).json();
  await server.call("HSET", "user", "name", "Ann");
  await enter(token);
  await shows("Commands a second");
  await go("Databases");
  await shows("needs the root token");
  await press("Sign out");
  await page.getByLabel("Token", { exact: true }).waitFor();

  await enter(readOnlyToken);
  await shows("cannot list keys");
  await page.getByLabel("Name or pattern").fill("user");
  await press("Find");
  await rowWith("Ann").waitFor();
  expect(await page.locator("main").getByRole("button").allInnerTexts()).toEqual(["Find", "Refresh"]);
  await go("Overview");
  await shows("needs the database's full token");
});

test("a page says so while the server is away, and recovers", async () => {
  await enter();
  await shows("Commands a second");
  await server.kill();
  await shows("The server is out of reach");
  await server.restart();
  await page.getByRole("alert").waitFor({ state: "detached" });
});
