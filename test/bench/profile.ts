/** Profiles the real bundle through workerd's inspector. */

import { inspect } from "../support/inspector.ts";

/** Runs `load`, and answers the stack of each sample, innermost frame first. */
export async function profile(inspectorPort, load) {
  const { ask, close } = await inspect(inspectorPort);
  await ask("Profiler.enable");
  await ask("Profiler.setSamplingInterval", { interval: 200 });
  await ask("Profiler.start");
  await load();
  const { nodes, samples } = (await ask("Profiler.stop")).profile;
  close();

  const parents = new Map(nodes.flatMap((node) => (node.children ?? []).map((child) => [child, node])));
  const stackOf = (node) => (node ? [node.callFrame, ...stackOf(parents.get(node.id))] : []);
  const stacks = new Map(nodes.map((node) => [node.id, stackOf(node)]));
  return samples.map((id) => stacks.get(id));
}
