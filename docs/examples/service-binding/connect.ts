/** Upstash's SDK, with a service binding for its transport. */

import { Redis, type UpstashResponse } from "@upstash/redis/cloudflare";

/** Never resolved: a binding goes to its Worker whatever the host. */
const ORIGIN = "https://reddo.internal";

export function connect(reddo: Fetcher, token: string): Redis {
  const redis = new Redis({ url: ORIGIN, token });
  redis.use(async ({ path = [], body, signal, onMessage }) => {
    const response = await reddo.fetch([ORIGIN, ...path.map(encodeURIComponent)].join("/"), {
      method: "POST",
      headers: { authorization: `Bearer ${token}` },
      body: JSON.stringify(body),
      signal,
    });
    if (!response.ok) throw new Error((await response.json<{ error: string }>()).error);
    if (!onMessage) return response.json<UpstashResponse<unknown>>();
    let partial = "";
    for await (const text of response.body!.pipeThrough(new TextDecoderStream())) {
      const lines = (partial + text).split("\n");
      partial = lines.pop()!;
      for (const line of lines) if (line.startsWith("data: ")) onMessage(line.slice("data: ".length));
    }
    return { result: 1 };
  });
  return redis;
}
