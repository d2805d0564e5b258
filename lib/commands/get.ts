// `boss get`: prints a key of a worker's metadata.

import { BossError } from "../base/errors.ts";
import { squash } from "../base/text.ts";
import { type Command, defineCommand } from "../cli/command.ts";
import { metadataOf } from "../sessions/metadata.ts";
import { pullRequestMetadata } from "../sessions/mirror.ts";
import { print } from "../terminal/output.ts";
import { findWorker } from "../workers/find.ts";
import { openContext } from "./shared/context.ts";

export function command(): Command {
  return defineCommand("get", {
    summary: "Print a key of a worker's metadata",
    details: "It exits 1 if the key has no value.",
    examples: ["boss get review-sdha status", "boss get review-sdha pr"],
  })
    .argument("<worker>")
    .argument("<key>", "status, desc, repo, branch, issue, pr, pr_state, pr_review, pr_merge_state, or one of your own")
    .action(async (name: string, key: string) => {
      using context = openContext();
      const worker = await findWorker(context.store, name);
      const { pr } = context.store.prCaches.get(worker.id) ?? {};
      const metadata = {
        ...pullRequestMetadata(pr, context.store.batchOf(worker).settings),
        ...metadataOf(worker, pr?.number),
      };
      const value = Object.hasOwn(metadata, key) && metadata[key];
      if (!value) throw new BossError(`${name} has no ${squash(key, 60)}`);
      print(value);
    });
}
