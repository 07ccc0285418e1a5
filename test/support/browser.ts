/** Headless Chromium: `chromium` from the PATH, or the binary that CHROMIUM names. */

import { execFileSync } from "node:child_process";
import { chromium } from "playwright-core";

export const launchBrowser = () =>
  chromium.launch({
    executablePath:
      process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
    ],
  });
