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

/** Avibe 3 knows a conversation by an id. Its chat's key is the channel's, and would miss the thread. */
export const SESSION_PREFIX = "avibe::session::";

/** `vibe` exits 1 for any error. These `code`s are its refusals of a target or a text, which no retry changes. */
const REFUSAL = /^(invalid|missing|conflicting|unsupported|reserved|empty)_|_(not_found|disabled|archived|mismatch)$/;
/** Some versions give a session that is gone only their catch-all code. */
const NO_SESSION = /\bsession\b.*\b(not found|archived)\b/i;

/** The id in the key of an Avibe session. */
export function sessionIdOf(key: string): string | undefined {
  return key.startsWith(SESSION_PREFIX) ? key.slice(SESSION_PREFIX.length) : undefined;
}

/** Has Vibe Remote continue a conversation with a text. A fault that may pass throws, and the courier tries again. */
export async function sendThroughVibe(
  { program, env }: Vibe,
  { key, text, postTo }: { key: string; text: string; postTo?: PostTo },
  home: string,
): Promise<Outcome> {
  const file = join(tempDirectory(home), `vibe-${digest(key)}`);
  writeAtomically(file, asInput(withoutMentions(text), { mayBeCommand: false }).trimEnd());
  try {
    const sessionId = sessionIdOf(key);
    const target = sessionId ? ["--session-id", sessionId] : ["--session-key", key];
    const refusals = [];
    for (const flag of FILE_FLAGS) {
      const argv = [program, "hook", "send", ...target, flag, file, ...postTo ? ["--post-to", postTo] : []];
      const { code, stderr } = await attempt(argv, { env });
      if (code === EXIT.ok) return DELIVERED;
      // Python may print warnings before the JSON.
      const answer = parseJson(stderr.slice(stderr.search(/^\{/m)));
      const why = squash(redact(digText(answer, "error") ?? stderr, env), 300) || `exit code ${code}`;
      refusals.push(why);
      if (code === EXIT.usage) continue;
      if (REFUSAL.test(digText(answer, "code") ?? "") || NO_SESSION.test(why)) return failed(`vibe refused it: ${why}`);
      throw new BossError(`vibe failed: ${why}`);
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
