// `boss pause`: holds the queue.

import { type Command, defineCommand } from "../cli/command.ts";
import { print } from "../terminal/output.ts";
import { pause } from "../workers/queue.ts";
import { openContext } from "./shared/context.ts";

export function command(): Command {
  return defineCommand("pause", {
    summary: "Start no more queued tasks",
    details: "Workers that have started go on, and boss still follows their pull requests.",
    examples: ["boss pause"],
  }).action(() => {
    using context = openContext({ creates: true });
    pause(context.store, "you paused it");
    print("The queue is paused until `boss unpause`");
  });
}
