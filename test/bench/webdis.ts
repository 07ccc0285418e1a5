/** Webdis in front of a Redis, on a free loopback port. */

import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { freePort } from "../support/redis.ts";

export async function startWebdis(redis) {
  const [port, file] = [await freePort(), join(redis.dir, "webdis.json")];
  const config = {
    redis_host: "127.0.0.1",
    redis_port: redis.port,
    http_host: "127.0.0.1",
    http_port: port,
    threads: 2,
  };
  writeFileSync(
    file,
    JSON.stringify({ ...config, daemonize: false, verbosity: 0, logfile: join(redis.dir, "webdis.log") }),
  );
  const child = spawn("webdis", [file], { stdio: "ignore" });
  await once(child, "spawn");
  const url = `http://127.0.0.1:${port}`;
  for (
    let tries = 0;
    tries < 100 &&
    !(await fetch(`${url}/PING`).then(
      ({ ok }) => ok,
      () => false,
    ));
    tries++
  )
    await sleep(50);
  return { url, stop: () => child.kill("SIGKILL") };
}
