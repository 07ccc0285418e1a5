/** `reddo deploy`. */

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import { Failure } from "../failure.ts";
import { Remote } from "../remote.ts";
import { workerScript } from "../script.ts";
import { newToken } from "../token.ts";
import { startWorkerd } from "../workerd.ts";
import { chooseVariables, hasSecret, SETTINGS } from "./settings.ts";
import { nodeTooOld, type Variables, Wrangler } from "./wrangler.ts";

interface DeployOptions extends Variables {
  readonly name: string;
  readonly token?: string;
  readonly replaceToken?: true;
  readonly dryRun?: true;
}

function workerName(text: string): string {
  if (/^[a-z\d]([a-z\d-]{0,61}[a-z\d])?$/.test(text)) return text;
  throw new InvalidArgumentError("It must be at most 63 lower-case letters, digits and inner dashes.");
}

export function addDeployCommand(program: Command): void {
  const command = program
    .command("deploy")
    .description("deploy to your Cloudflare account, or upgrade what is there")
    .option("--name <name>", "the Worker's name", workerName, "reddo")
    .addOption(new Option("--token <token>", "the root token; without one, it is made at random").env("REDDO_TOKEN"))
    .option("--replace-token", "replace the token of a deployed Worker, which revokes every token it has signed");
  for (const option of Object.values(SETTINGS)) command.addOption(option);
  command
    .option("--dry-run", "check the Worker and the flags, offline, and upload nothing")
    .addHelpText("after", "\nA setting whose flag is left out keeps its deployed value.")
    .action(async (options: DeployOptions) => {
      // A REDDO_TOKEN in the environment is most likely the very token that is to be replaced.
      const isStale = options.replaceToken && command.getOptionValueSource("token") === "env";
      const token = (isStale ? undefined : options.token) ?? newToken();
      if (!/^[!-~]+$/.test(token)) throw new Failure("The token must be printable ASCII, without spaces.");
      const folder = mkdtempSync(join(tmpdir(), "reddo-"));
      try {
        await (options.dryRun ? rehearse : deploy)(folder, options, token);
      } finally {
        rmSync(folder, { recursive: true });
      }
    });
}

async function deploy(folder: string, options: DeployOptions, offered: string): Promise<void> {
  const obstacle = nodeTooOld();
  if (obstacle) throw new Failure(obstacle);
  const { name } = options;
  const wrangler = new Wrangler(folder, name);
  const deployed = wrangler.deployedBindings();
  const { REDDO_TOKEN: exposed, ...variables } = chooseVariables(name, deployed, options);
  const keepsToken = hasSecret(deployed, "REDDO_TOKEN") && !options.replaceToken;
  // A token that was set as a plain variable stays the token, and becomes a secret.
  const token = keepsToken ? undefined : exposed && !options.replaceToken ? String(exposed) : offered;

  const urls = wrangler.deploy(await workerScript(), variables, token, false);
  if (!urls) {
    const inDoubt = token ? ` If it got as far as the upload, the token is now ${token}` : "";
    throw new Failure(`Wrangler did not finish; its own message is above.${inDoubt}`);
  }
  console.error(
    token
      ? "\nReddo is deployed. Keep the token: Cloudflare cannot show it again.\n"
      : "\nReddo is deployed. It keeps the token that it had; --replace-token sets another.\n",
  );
  if (deployed && options.shards) console.error("--shards sizes new databases only. For others, run reddo reshard.\n");
  console.log(`UPSTASH_REDIS_REST_URL=${urls[0]}`);
  // As a comment, so that adding these lines to a .env file cannot blank the token in it.
  console.log(token ? `UPSTASH_REDIS_REST_TOKEN=${token}` : "# UPSTASH_REDIS_REST_TOKEN is unchanged");
}

/** Runs the very module that would be uploaded, and has wrangler check the upload if this Node can run it. */
async function rehearse(folder: string, options: DeployOptions, token: string): Promise<void> {
  const [script, variables] = [await workerScript(), chooseVariables(options.name, undefined, options)];
  // The variables are left out, since workerd has no jurisdictions.
  const local = { host: "127.0.0.1", port: 0, respPort: 0, data: join(folder, "data") };
  const server = await startWorkerd({ ...local, script, variables: { REDDO_TOKEN: token } });
  try {
    await new Remote({ url: `http://${local.host}:${server.port}`, token }).request("POST", "/", ["SET", "k", "v"]);
  } finally {
    server.process.kill("SIGKILL");
    await server.exited;
  }

  const obstacle = nodeTooOld();
  if (!obstacle && !new Wrangler(folder, options.name).deploy(script, variables, token, true)) {
    throw new Failure("Wrangler found a fault; its own message is above.");
  }
  console.log(`The Worker "${options.name}" starts on workerd and takes a write. Nothing was uploaded.`);
  for (const [variable, value] of Object.entries(variables)) console.log(`  ${variable}=${value}`);
  if (obstacle) console.log(`Wrangler's own check was left out. ${obstacle}`);
}
