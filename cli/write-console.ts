/** wrangler's build step: it takes no plugin, so `#console-assets` is written where package.json says that it is. */

import { mkdirSync, writeFileSync } from "node:fs";
import { bundleConsole } from "./console-assets.ts";

const folder = new URL("../.wrangler/", import.meta.url);
mkdirSync(folder, { recursive: true });
writeFileSync(new URL("console-assets.js", folder), (await bundleConsole()).source);
