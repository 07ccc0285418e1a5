/** What a task declares that it will touch. Routers and coordinators plan by it. */

import type { Bytes } from "../../shared/bytes.ts";
import { commands } from "./table.ts";
import type { Task } from "./task.ts";

/** The task's commands must have been resolved before, so that this does not throw. */
export function declaredKeys(task: Task): Bytes[] {
  if ("argv" in task) return commands.resolve(task.argv).keys.find(task.argv);
  return task.queued
    .flatMap((argv) => commands.resolve(argv).keys.find(argv))
    .concat(task.watches.map(({ key }) => key));
}
