import { defineConfig } from "vitest/config";

/** Suites that need redis-server, redis-cli or Chromium; the rest need only npm. */
const system = ["test/oracle/**/*.test.ts", "test/system/**/*.test.ts"];
const timeouts = { testTimeout: 120_000, hookTimeout: 60_000 };

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      { test: { name: "main", include: ["test/**/*.test.ts"], exclude: system, ...timeouts } },
      { test: { name: "system", include: system, ...timeouts } },
    ],
  },
});
