/** Runs wrangler, which holds the user's login and speaks to Cloudflare. */

import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { Failure } from "../failure.ts";
import { RUNTIME } from "../workerd.ts";

const require = createRequire(import.meta.url);

/** Cloudflare's code for a Worker that does not exist. */
const NO_SUCH_WORKER = "[code: 10007]";

export interface Binding {
  readonly name: string;
  readonly type: string;
  readonly text?: string;
  readonly json?: unknown;
}

export type Variables = Readonly<Record<string, unknown>>;

/** As wrangler.toml, which a test holds it to. `connect` is left out: only `wrangler dev` reads it. */
export const configuration = (name: string, vars: Variables) => ({
  name,
  main: "worker.js",
  compatibility_date: RUNTIME.compatibilityDate,
  compatibility_flags: RUNTIME.compatibilityFlags,
  keep_names: false,
  durable_objects: {
    bindings: Object.entries(RUNTIME.objects).map(([name, class_name]) => ({ name, class_name })),
    code_update_strategy: { mode: "deferred" },
  },
  migrations: [{ tag: "v1", new_sqlite_classes: Object.values(RUNTIME.objects) }],
  vars,
});

/** Why wrangler cannot run on this Node, if it cannot. */
export function nodeTooOld(): string | undefined {
  const wanted: string = require("wrangler/package.json").engines.node.replace(">=", "");
  if (process.versions.node.localeCompare(wanted, "en", { numeric: true }) >= 0) return undefined;
  return (
    `Uploading is done by wrangler, which needs Node ${wanted} or later, and this is ${process.versions.node}. ` +
    "Upgrade Node, or borrow one: npx -p node@24 -p reddo reddo deploy"
  );
}

/** Works on one Worker, in a private folder of its own. */
export class Wrangler {
  readonly #folder: string;
  readonly #name: string;

  constructor(folder: string, name: string) {
    this.#folder = folder;
    this.#name = name;
    this.#write("wrangler.json", JSON.stringify({ name }));
  }

  /** Those of the version that serves now; `undefined` if there is no such Worker. */
  deployedBindings(): Binding[] | undefined {
    // A question whose answer is captured cannot log in or ask for an account. This one has the terminal, and can.
    if (process.stdin.isTTY && this.#run(["whoami", "--json"], "pipe").status !== 0) this.#run(["login"], "inherit");
    const status = this.#run(["deployments", "status", "--json"], "pipe");
    if (status.status !== 0 && status.stderr.includes(NO_SUCH_WORKER)) return undefined;
    const { versions } = this.#answerOf<{ versions: { version_id: string }[] }>(status);
    if (versions.length !== 1) {
      throw new Failure(`"${this.#name}" is being rolled out gradually. Finish that with wrangler, then deploy again.`);
    }
    const version = this.#run(["versions", "view", versions[0]!.version_id, "--json"], "pipe");
    return this.#answerOf<{ resources: { bindings: Binding[] } }>(version).resources.bindings;
  }

  /** The token goes up with the code, so there is no moment without one. Answers the URLs, or `undefined` on failure. */
  deploy(script: string, variables: Variables, token: string | undefined, isDry: boolean): string[] | undefined {
    this.#write("worker.js", script);
    this.#write("wrangler.json", JSON.stringify(configuration(this.#name, variables)));
    const secrets = token
      ? ["--secrets-file", this.#write("secrets.json", JSON.stringify({ REDDO_TOKEN: token }))]
      : [];
    const { status } = this.#run(["deploy", "--no-bundle", ...secrets, ...(isDry ? ["--dry-run"] : [])], "inherit");
    if (status !== 0 || !existsSync(this.#report)) return undefined;
    const events = readFileSync(this.#report, "utf8").trim().split("\n");
    const deployed = events.map((line) => JSON.parse(line)).find(({ type }) => type === "deploy");
    // Without a version, the user has said no to one of wrangler's questions.
    return isDry || deployed?.version_id ? (deployed?.targets ?? []) : undefined;
  }

  get #report(): string {
    return join(this.#folder, "report.ndjson");
  }

  #write(name: string, contents: string): string {
    writeFileSync(join(this.#folder, name), contents, { mode: 0o600 });
    return join(this.#folder, name);
  }

  #run(args: readonly string[], stdio: "pipe" | "inherit") {
    const executable = join(dirname(require.resolve("wrangler/package.json")), "bin/wrangler.js");
    const env = {
      WRANGLER_SEND_METRICS: "false",
      ...process.env,
      // The banner asks the npm registry for a newer wrangler.
      WRANGLER_HIDE_BANNER: "true",
      WRANGLER_OUTPUT_FILE_PATH: this.#report,
      // Either would send the upload to another Worker than the one that was examined.
      CLOUDFLARE_ENV: undefined,
      WRANGLER_CI_OVERRIDE_NAME: undefined,
    };
    // Standard output is kept for the two lines that a script wants.
    return spawnSync(process.execPath, [executable, ...args, "--config", "wrangler.json"], {
      cwd: this.#folder,
      env,
      stdio: stdio === "pipe" ? "pipe" : ["inherit", process.stderr, "inherit"],
      encoding: "utf8",
    });
  }

  #answerOf<T>({ status, stdout, stderr }: { status: number | null; stdout: string; stderr: string }): T {
    if (status === 0) return JSON.parse(stdout);
    throw new Failure(
      `Cannot tell whether "${this.#name}" is deployed already, so nothing was changed. Wrangler says:\n${stderr.trim()}\n` +
        "Log in with npx wrangler login, or set CLOUDFLARE_API_TOKEN. With several accounts, set CLOUDFLARE_ACCOUNT_ID.",
    );
  }
}
