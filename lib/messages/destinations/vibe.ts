// Sends through Vibe Remote's `vibe` command.

import { asInput } from "../../agents/input.ts";
import { BossError, EXIT } from "../../base/errors.ts";
import { remove, writeAtomically } from "../../base/files.ts";
import { tempDirectory } from "../../base/home.ts";
import { digText, parseJson } from "../../base/json.ts";
import { join } from "../../base/paths.ts";
import { redact } from "../../base/secrets.ts";
import { digest, squash } from "../../base/text.ts";
import type { PostTo, Vibe } from "../../store/address.ts";
import { attempt } from "../../system/run.ts";
import { DELIVERED, failed, type Outcome } from "../destination.ts";

/** From version 3.0, and before it. Each refuses the other's flag as a usage error. */
const FILE_FLAGS = ["--message-file", "--prompt-file"];

/** Has Vibe Remote continue a conversation with a text. A fault that may pass throws, and the courier tries again. */
export async function sendThroughVibe(
  { program, env }: Vibe,
  { key, text, postTo }: { key: string; text: string; postTo?: PostTo },
  home: string,
): Promise<Outcome> {
  const file = join(tempDirectory(home), `vibe-${digest(key)}`);
  writeAtomically(file, asInput(withoutMentions(text), { mayBeCommand: false }).trimEnd());
  try {
    const refusals = [];
    for (const flag of FILE_FLAGS) {
      const argv = [program, "hook", "send", "--session-key", key, flag, file, ...postTo ? ["--post-to", postTo] : []];
      const { code, stderr } = await attempt(argv, { env });
      if (code === EXIT.ok) return DELIVERED;
      const why = squash(redact(digText(parseJson(stderr), "error") ?? stderr, env), 300) || `exit code ${code}`;
      if (code !== EXIT.usage) throw new BossError(`vibe failed: ${why}`);
      refusals.push(why);
    }
    return failed(`vibe refused it: ${[...new Set(refusals)].join("; ")}`);
  } finally {
    remove(file);
  }
}

/** The text is a prompt, but Vibe Remote or its agent may repeat it in the chat. */
function withoutMentions(text: string): string {
  return text.replace(/<(?=[!@]|at\s)/g, "&lt;").replace(/@(?=(everyone|here|channel)\b)/g, "@\u200b");
}
