import { defineConfig } from "vitest/config";

/** Suites that need redis-server, redis-cli or Chromium; the rest need only npm. */
const system = ["test/oracle/**/*.test.ts", "test/system/**/*.test.ts"];
const timeouts = { testTimeout: 120_000, hookTimeout: 60_000 };

export default defineConfig({
  test: {
    maxWorkers: 2,
    silent: "passed-only",
    env: { CLOUDFLARE_CF_FETCH_ENABLED: "false", WRANGLER_SEND_METRICS: "false" },
    projects: [
      { extends: true, test: { name: "main", include: ["test/**/*.test.ts"], exclude: system, ...timeouts } },
      // The simulation runs in both: briefly in the first, and here for thousands of schedules.
      {
        extends: true,
        test: {
          name: "system",
          include: [...system, "test/simulation/*.test.ts"],
          env: { SIMULATION_SCALE: "6" },
          ...timeouts,
          testTimeout: 300_000,
        },
      },
    ],
  },
});
