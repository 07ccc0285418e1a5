import * as fc from "fast-check";
import { describe, test } from "vitest";
import { seededRandom } from "../../shared/random.ts";
import { cmd, maybe, pick, some, useOracle } from "./oracle.ts";

const oracle = useOracle([4]);

const unit = pick("m", "km", "KM", "mi", "ft");
const details = fc.subarray(["WITHDIST", "WITHCOORD", "WITHHASH"]);
const order = maybe(pick("ASC", "DESC"));
const thresholds = (entries) => [
  ["CONFIG", "SET", "zset-max-listpack-entries", entries],
  ["SET", "text", "x"],
];

/** Stored distances end in digits that depend on the maths library, and Redis 7.0 prints scores with 17 digits. */
function rounded(reply, digits) {
  if (Array.isArray(reply)) return reply.map((item) => rounded(item, digits));
  const text = reply?.double ?? reply;
  return typeof text === "string" && /^\d/.test(text) ? Number(text).toPrecision(digits) : reply;
}

const normalize = (reply, [name, key]) => (name === "ZRANGE" ? rounded(reply, key === "distances" ? 9 : 17) : reply);

describe.each([
  ["the whole map", 128, [0, 0, 180, 85], [100, 2000, 6000, 15_000, 40_000], 100],
  ["a city", 0, [13.4, 52.5, 0.2, 0.1], [0, 0.3, 1, 3, 9, 900], 1200],
  ["the date line", 128, [180, -17, 3, 3], [20, 90, 250, 700], 400],
  ["the far north", 0, [0, 75, 180, 10], [150, 400, 1000, 2500], 400],
  ["the far south", 128, [-60, -80, 40, 5], [30, 150, 400, 1000], 120],
])("%s", (_, entries, [longitude, latitude, across, along], sizes, population) => {
  const pointFrom = (random) => [
    ((longitude + (2 * random() - 1) * across + 540) % 360) - 180,
    latitude + (2 * random() - 1) * along,
  ];
  const point = fc.nat().map((seed) => pointFrom(seededRandom(seed)));
  const member = fc.nat(population).map((n) => `p${n}`);
  const size = fc.tuple(pick(...sizes), fc.integer({ min: 50, max: 150 })).map(([base, share]) => (base * share) / 100);
  const from = fc.oneof(cmd("FROMLONLAT", point), cmd("FROMMEMBER", member));
  const by = fc.oneof(cmd("BYRADIUS", size, unit), cmd("BYBOX", size, size, unit));
  const count = maybe("COUNT", pick(1, 3, 50), maybe("ANY"));
  const thenRead = (key, command) => command.map((argv) => [argv, ["ZRANGE", key, 0, -1, "WITHSCORES"]]);
  const random = seededRandom(population);
  const places = Array.from({ length: population }, (_, n) => [...pointFrom(random), `p${n}`]);

  test("is searched as Redis searches it", () =>
    oracle.agree({
      setup: [...thresholds(entries), ["GEOADD", "places", ...places.flat()]],
      commands: [
        cmd(pick("GEOPOS", "GEOHASH"), "places", some(member)),
        cmd("GEODIST", "places", member, member, maybe(unit)),
        cmd("GEOSEARCH", "places", from, by, order, count, details),
        cmd("GEOSEARCH", "places", by, from, details),
        cmd(pick("GEORADIUS", "GEORADIUS_RO"), "places", point, size, unit, details, count, order),
        cmd(pick("GEORADIUSBYMEMBER", "GEORADIUSBYMEMBER_RO"), "places", member, size, unit, details, count, order),
        thenRead("found", cmd("GEOSEARCHSTORE", "found", "places", from, by, order, count)),
        thenRead("found", cmd("GEORADIUS", "places", point, size, unit, count, "STORE", "found")),
        thenRead("distances", cmd("GEOSEARCHSTORE", "distances", "places", from, by, count, "STOREDIST")),
        thenRead("distances", cmd("GEORADIUSBYMEMBER", "places", member, size, unit, "STOREDIST", "distances")),
      ],
      normalize,
      runs: 10,
    }));
});

test("edges of the map, odd scores and bad arguments agree with Redis", () => {
  const rarely = (usual, ...rare) => fc.oneof({ arbitrary: usual, weight: 10 }, pick(...rare));
  const key = rarely(pick("a", "a", "b"), "text", "missing");
  const member = pick("p", "q", "r", "store");
  const point = cmd(
    rarely(pick(0, "-0", 13.5, 180, -180, 179.9999999), 180.1, "1e30", "-inf", "x"),
    rarely(pick(0, 38.1, 85.05112878, -85.05112878), 85.06, ""),
  );
  const size = rarely(pick(0, 1, 5000, 30_000, "inf"), -1, "x");
  const someUnit = rarely(unit, "yards");
  const from = fc.oneof(cmd("FROMLONLAT", point), cmd("FROMMEMBER", member));
  const by = fc.oneof(cmd("BYRADIUS", size, someUnit), cmd("BYBOX", size, size, someUnit));
  const option = fc.oneof(
    pick("WITHDIST", "WITHCOORD", "WITHHASH", "ANY", "COUNT", "STORE", "BYBOX", "FROMLONLAT"),
    cmd("COUNT", pick(9, 0, "x")),
    cmd("STORE", key),
    from,
    by,
  );
  const options = fc.array(option, { maxLength: 2 });
  return oracle.agree({
    setup: thresholds(128),
    commands: [
      cmd("GEOADD", key, some(cmd(point, member))),
      cmd("GEOADD", key, some(pick("NX", "XX", "CH", "GT"), 3), maybe(point, member), maybe(member)),
      cmd("ZADD", key, pick(0, 1.5, -7, "4503599627370495", "1e18"), member),
      cmd(pick("GEOPOS", "GEOHASH"), key, fc.array(member, { maxLength: 3 })),
      cmd("GEODIST", key, member, member, fc.array(someUnit, { maxLength: 2 })),
      cmd(
        pick("GEOSEARCH", "geosearch"),
        key,
        rarely(from, ["ASC", "ASC"]),
        rarely(by, ["ASC", "ASC", "ASC"]),
        options,
      ),
      cmd("GEOSEARCHSTORE", key, key, from, by, options),
      cmd(pick("GEORADIUS", "GEORADIUS_RO"), key, point, size, someUnit, options),
      cmd(pick("GEORADIUSBYMEMBER", "GEORADIUSBYMEMBER_RO"), key, member, size, someUnit, options),
    ],
    final: ["a", "b"].map((name) => ["ZRANGE", name, 0, -1, "WITHSCORES"]),
    normalize,
    runs: 20,
    length: 150,
  });
});
