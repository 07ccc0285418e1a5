import { describe, expect, test } from "vitest";
import { createEngine } from "../../support/engine.ts";

/** The stream `s` with entries 1-0 to `length`-0, and a way to write commands as one line. */
function streamOf(length, groups = [], value = "v") {
  const engine = createEngine();
  const run = (line) => engine.call(...line.split(" "));
  for (let first = 1; first <= length; first += 1000) {
    const batch = Array.from({ length: Math.min(1000, length - first + 1) }, (_, i) => first + i);
    engine.multi(...batch.map((time) => ["XADD", "s", time, "f", value]));
  }
  for (const group of groups) run(`XGROUP CREATE s ${group} 0 MKSTREAM`);
  const rows = (kind) => (line) => {
    const before = engine.sql[kind];
    expect(run(line)).not.toEqual({ error: expect.anything() });
    return engine.sql[kind] - before;
  };
  const times = (entries) => entries.map(([id]) => Number.parseInt(id, 10));
  return {
    engine,
    run,
    written: rows("rowsWritten"),
    read: rows("rowsRead"),
    stored: () => times(run("XRANGE s - +")),
    pendingIn: (group) => times(run(`XPENDING s ${group} - + 10000`)),
  };
}

const toObject = (flat) => Object.fromEntries(flat.flatMap((name, i) => (i % 2 === 0 ? [[name, flat[i + 1]]] : [])));
const errorLike = (text) => ({ error: expect.stringContaining(text) });

describe("IDs", () => {
  test("follow the clock, and never go back with it", () => {
    const { engine, run } = streamOf(0);
    engine.now = 1000;
    expect([run("XADD s * f v"), run("XADD s * f v")]).toEqual(["1000-0", "1000-1"]);
    engine.now = 500;
    expect(run("XADD s * f v")).toBe("1000-2");
    engine.now = 1001;
    expect(run("XADD s * f v")).toBe("1001-0");
  });

  test("carry into the time exactly, past 2^53 too, until there are no more", () => {
    const { run } = streamOf(0);
    run("XADD s 9007199254740992-18446744073709551615 f v");
    expect(run("XADD s 9007199254740992-* f v")).toEqual(errorLike("equal or smaller"));
    expect(run("XADD s * f v")).toBe("9007199254740993-0");
    run("XSETID s 18446744073709551615-18446744073709551614");
    expect(run("XADD s * f v")).toBe("18446744073709551615-18446744073709551615");
    expect(run("XADD s * f v")).toEqual(errorLike("exhausted"));
  });
});

describe("reading", () => {
  test("+ stands for the last entry", () => {
    const { run } = streamOf(3);
    expect(run("XREAD COUNT 5 STREAMS s missing + +")).toEqual([["s", [["3-0", ["f", "v"]]]]]);
  });

  test("a blocked XREAD keeps the meaning that $ had", () => {
    const { engine, run } = streamOf(2);
    const { awaited, retry, timeoutMs } = run("XREAD BLOCK 50 STREAMS s t $ $");
    expect({ retry: retry.join(" "), timeoutMs }).toEqual({
      retry: "XREAD BLOCK 50 STREAMS s t 2-0 0-0",
      timeoutMs: 50,
    });
    const ready = () => awaited.map(({ probe }) => engine.call(...probe) !== null);
    expect(ready()).toEqual([false, false]);
    run("XADD s 3 f v");
    expect(ready()).toEqual([true, false]);
  });

  test("a blocked XREADGROUP creates its consumer, and is woken by the loss of its group", () => {
    const { engine, run } = streamOf(0, ["g"]);
    const [{ probe, wakesOnRemoval }] = run("XREADGROUP GROUP g ann BLOCK 0 STREAMS s >").awaited;
    expect([wakesOnRemoval, run("XINFO CONSUMERS s g").length, engine.call(...probe)]).toEqual([true, 1, null]);
    run("XGROUP DESTROY s g");
    expect(engine.call(...probe)).toEqual(errorLike("NOGROUP"));
  });

  test("BLOCK does not wait in a transaction", () => {
    expect(streamOf(1).engine.multi(["XREAD", "BLOCK", 0, "STREAMS", "s", "$"])).toEqual([null]);
  });

  test("a consumer is idle since its last attempt, and inactive since its last entry", () => {
    const { engine, run } = streamOf(0, ["g"]);
    const after = (milliseconds, line) => {
      engine.now += milliseconds;
      run(line);
      engine.now += 5;
      const { idle, inactive } = toObject(run("XINFO CONSUMERS s g")[0]);
      return [idle, inactive];
    };
    expect(after(0, "XREADGROUP GROUP g ann STREAMS s >")).toEqual([5, -1]);
    run("XADD s 1 f v");
    expect(after(10, "XREADGROUP GROUP g ann STREAMS s >")).toEqual([5, 5]);
    expect(after(1000, "XREADGROUP GROUP g ann STREAMS s >")).toEqual([5, 1010]);
    expect(after(1000, "XAUTOCLAIM s g ann 9999 -")).toEqual([5, 2015]);
    expect(after(1000, "XCLAIM s g ann 0 1")).toEqual([5, 5]);
  });

  test("a delivery too large for a reply delivers nothing", () => {
    const { engine, run, pendingIn } = streamOf(0, ["g"]);
    for (const time of [1, 2]) engine.call("XADD", "s", time, "f", "x".repeat(16 << 20));
    expect(run("XREADGROUP GROUP g ann STREAMS s >")).toEqual(errorLike("the reply would pass the limit"));
    expect(pendingIn("g")).toEqual([]);
  });
});

describe("references of groups", () => {
  /** Of entries 1 to 5, `g` has 1 to 4 pending. `h` has read 1 to 3, and acknowledged 1 and 3. */
  function referenced() {
    const stream = streamOf(5, ["g", "h"]);
    stream.run("XREADGROUP GROUP g ann COUNT 4 STREAMS s >");
    stream.run("XREADGROUP GROUP h bob COUNT 3 STREAMS s >");
    stream.run("XACK s h 1 3");
    return stream;
  }

  test.each([
    ["XDELEX s IDS 3 2 2 9", [1, -1, -1], [1, 3, 4, 5], [1, 2, 3, 4], [2]],
    ["XDELEX s DELREF IDS 2 2 5", [1, 1], [1, 3, 4], [1, 3, 4], []],
    ["XDELEX s IDS 2 1 5 ACKED", [2, 2], [1, 2, 3, 4, 5], [1, 2, 3, 4], [2]],
    ["XACKDEL s g KEEPREF IDS 2 2 5", [1, -1], [1, 3, 4, 5], [1, 3, 4], [2]],
    ["XACKDEL s g DELREF IDS 1 2", [1], [1, 3, 4, 5], [1, 3, 4], []],
    ["XACKDEL s g ACKED IDS 4 1 2 3 4", [1, 2, 1, 2], [2, 4, 5], [], [2]],
    ["XACKDEL s nobody IDS 2 1 2", [-1, -1], [1, 2, 3, 4, 5], [1, 2, 3, 4], [2]],
    ["XDELEX missing IDS 1 1", [-1], [1, 2, 3, 4, 5], [1, 2, 3, 4], [2]],
    ["XTRIM s MAXLEN 3 KEEPREF", 2, [3, 4, 5], [1, 2, 3, 4], [2]],
    ["XTRIM s DELREF MINID 3", 2, [3, 4, 5], [3, 4], []],
    ["XTRIM s MAXLEN 0 ACKED", 0, [1, 2, 3, 4, 5], [1, 2, 3, 4], [2]],
    ["XADD s DELREF MAXLEN 3 6 f v", "6-0", [4, 5, 6], [4], []],
  ])("%s", (line, ...expected) => {
    const { run, stored, pendingIn } = referenced();
    expect([run(line), stored(), pendingIn("g"), pendingIn("h")]).toEqual(expected);
  });

  test.each([
    ["MAXLEN 0", [2, 4, 5]],
    ["MAXLEN 4", [2, 3, 4, 5]],
    ["MAXLEN 3", [2, 4, 5]],
    ["MINID 3", [2, 3, 4, 5]],
    ["MAXLEN ~ 0", [2, 4, 5]],
  ])("trimming to %s with ACKED passes over entries that are pending or unread", (threshold, left) => {
    const { run, stored } = referenced();
    run("XACK s g 1 2 3 4");
    expect([run(`XTRIM s ACKED ${threshold}`), stored()]).toEqual([5 - left.length, left]);
  });

  test("ACKED spares nothing in a stream without groups", () => {
    const { run } = streamOf(3);
    expect([run("XDELEX s ACKED IDS 1 2"), run("XTRIM s ACKED MAXLEN 0")]).toEqual([[1], 2]);
  });

  test("an entry that is gone can still be acknowledged or dereferenced", () => {
    const { run, pendingIn } = referenced();
    run("XDEL s 1 2");
    expect([run("XACKDEL s g IDS 1 1"), run("XDELEX s DELREF IDS 1 2")]).toEqual([[1], [-1]]);
    expect([pendingIn("g"), pendingIn("h")]).toEqual([[3, 4], []]);
  });

  test.each([
    ["XDELEX s IDS 0 1", "Number of IDs must be a positive integer"],
    ["XDELEX s IDS 3 1 2", "must match the number of arguments"],
    ["XDELEX s IDS 1 1 2", "syntax error"],
    ["XDELEX s DELREF ACKED IDS 1 1", "syntax error"],
    ["XDELEX s IDS 2 1 x", "Invalid stream ID"],
    ["XACKDEL s g IDS 2 1 +", "Invalid stream ID"],
    ["XACKDEL text g IDS 1 1", "WRONGTYPE"],
    ["XTRIM s MAXLEN 0 ACKED DELREF", "syntax error"],
  ])("%s fails and changes nothing", (line, text) => {
    const { run, stored, pendingIn } = referenced();
    run("SET text x");
    expect([run(line), stored().length, pendingIn("g").length]).toEqual([errorLike(text), 5, 4]);
  });
});

test("each change sends Redis's keyspace event", () => {
  const { engine, run } = streamOf(0);
  run("CONFIG SET notify-keyspace-events Kt");
  const events = (line) => {
    run(line);
    return engine.published.splice(0).map(([, event]) => event);
  };
  expect(events("XGROUP CREATE s g $ MKSTREAM")).toEqual(["xgroup-create"]);
  expect(events("XADD s MAXLEN 1 1 f v")).toEqual(["xadd"]);
  expect(events("XADD s MAXLEN 1 2 f v")).toEqual(["xadd", "xtrim"]);
  expect(events("XREADGROUP GROUP g ann STREAMS s >")).toEqual(["xgroup-createconsumer"]);
  expect(events("XCLAIM s g ann 0 2")).toEqual([]);
  expect(events("XACKDEL s g IDS 1 2")).toEqual(["xdel"]);
  expect(events("XDEL s 2")).toEqual([]);
  expect(events("XSETID s 9")).toEqual(["xsetid"]);
  expect(events("XGROUP SETID s g $")).toEqual(["xgroup-setid"]);
  expect(events("XGROUP DELCONSUMER s g ann")).toEqual(["xgroup-delconsumer"]);
  expect(events("XGROUP DESTROY s g")).toEqual(["xgroup-destroy"]);
});

describe("rows", () => {
  test("a small stream with a group is one row", () => {
    const { engine, written } = streamOf(10, ["g"]);
    const lines = ["XADD s * f v", "XREADGROUP GROUP g ann STREAMS s >", "XCLAIM s g bob 0 1", "XACK s g 1 2"];
    expect([lines.map(written), engine.storedPages()]).toEqual([[1, 1, 1, 1], 0]);
  });

  test("commands that change nothing write nothing", () => {
    const { run, written } = streamOf(3, ["g"]);
    run("XREADGROUP GROUP g ann NOACK STREAMS s >");
    const lines = [
      ...["XREADGROUP GROUP g ann STREAMS s >", "XREADGROUP GROUP g ann STREAMS s 0", "XAUTOCLAIM s g ann 0 -"],
      ...["XCLAIM s g ann 0 1", "XACK s g 1", "XDEL s 9", "XDELEX s DELREF IDS 1 9", "XTRIM s MAXLEN 3", "XSETID s 3"],
      ...["XGROUP CREATECONSUMER s g ann", "XGROUP DELCONSUMER s g bob", "XGROUP DESTROY s h", "XTRIM s ACKED MINID 1"],
    ];
    expect(lines.filter(written)).toEqual([]);
  });

  test("most appends to a large stream write one row, and a restart costs a few reads", () => {
    const { engine, run, written, read } = streamOf(10_000, ["g"], "a value of some length");
    const costs = Array.from({ length: 300 }, () => written("XADD s * f v"));
    expect(Math.max(...costs)).toBeLessThanOrEqual(4);
    expect(costs.filter((rows) => rows === 1).length).toBeGreaterThan(280);

    run("XREADGROUP GROUP g ann COUNT 5000 STREAMS s >");
    for (const line of ["XADD s * f v", "XRANGE s 9000 + COUNT 1", "XPENDING s g 2500 + 1 ann", "XACK s g 3000"]) {
      engine.evict();
      expect(read(line), line).toBeLessThanOrEqual(8);
    }
  });

  test("XINFO counts the pages that are stored, and removing everything frees them", () => {
    const { engine, run } = streamOf(3000, ["g", "h"]);
    for (let i = 0; i < 300; i++) run(`XREADGROUP GROUP g worker-${i} COUNT 10 STREAMS s >`);
    run("XREADGROUP GROUP h ann STREAMS s >");
    expect(toObject(run("XINFO STREAM s"))["radix-tree-keys"]).toBe(engine.storedPages());
    expect([run("XGROUP DESTROY s g"), run("XPENDING s h")]).toEqual([1, [3000, "1-0", "3000-0", [["ann", "3000"]]]]);
    expect([run("XGROUP DELCONSUMER s h ann"), run("XTRIM s MAXLEN 0")]).toEqual([3000, 3000]);
    expect([engine.storedPages(), run("EXISTS s")]).toEqual([0, 1]);
  });

  test("hundreds of groups and consumers keep their own pending entries", () => {
    const names = Array.from({ length: 300 }, (_, i) => `n${i}`);
    const { run } = streamOf(300, names);
    for (const name of names) run(`XREADGROUP GROUP ${name} ann COUNT 1 STREAMS s >`);
    for (const name of names.slice(1)) run(`XREADGROUP GROUP n0 ${name} COUNT 1 STREAMS s >`);
    // The 255th of each has a prefix that ends in the greatest byte.
    expect([run("XGROUP DESTROY s n254"), run("XGROUP DELCONSUMER s n0 n254")]).toEqual([1, 1]);
    expect(run("XINFO GROUPS s").map((group) => toObject(group).pending)).toEqual([299, ...Array(298).fill(1)]);
    expect(run("XPENDING s n0")[3].map(([, count]) => count)).toEqual(Array(299).fill("1"));
  });

  test("names larger than a row are stored", () => {
    const { engine, run } = streamOf(2);
    const long = "n".repeat(2_100_000);
    for (const name of ["1", "2"]) {
      run(`XGROUP CREATE s ${long}${name} 0`);
      run(`XREADGROUP GROUP ${long}1 ${long}${name} COUNT 1 STREAMS s >`);
    }
    engine.evict();
    expect(run(`XPENDING s ${long}1 - + 9`).map(([id, name]) => [id, name.slice(long.length)])).toEqual([
      ["1-0", "1"],
      ["2-0", "2"],
    ]);
  });
});
