// The moves of a script: `(turn) => steps`, where `turn` is `{agent, worker, prompt, cwd, session, outputs}`.
// Steps may nest in arrays, and a function among them is a script of its own, called when it is reached.
import { dirname } from "../../lib/base/paths.ts";
import { shellQuote } from "../../lib/base/text.ts";

/** Runs a shell command through the agent's own tool. What it prints is added to `turn.outputs`. */
export const run = (command) => ({ kind: "run", command });

/** Starts a command, and goes on without waiting for it. For real agents, like the two that follow. */
export const runInBackground = (command) => ({ kind: "run", command, inBackground: true });

/** Starts a sub-agent, and goes on without waiting for it. Its prompt comes to the script as a turn of its own. */
export const delegate = (prompt) => ({ kind: "delegate", prompt });

/** Calls any of an agent's tools by its own name, `NAMESPACE.NAME` where it has a namespace. */
export const call = (tool, input) => ({ kind: "call", tool, input });

/** Asks before it runs a command. A real agent with full permissions never asks, so start it without them. */
export const askPermission = (command) => ({ kind: "run", command: `sh -c ${shellQuote(command)}`, ask: true });

/** Ends the turn with these last words. A script that runs out of steps says "Done." */
export const say = (text) => ({ kind: "say", text });

/** Ends the turn with an error from the model's API: 401 (a lost login), 429 (a usage limit) or 500. */
export const fail = (status) => ({ kind: "fail", status });

/** Makes the scripted agent exit, with its turn left open as after a crash. */
export const exit = (code = 1) => ({ kind: "exit", code });

/** Makes the scripted agent rewrite its rollout in a format that no Codex has used, and keep to it. */
export const useUnknownFormat = () => ({ kind: "use-unknown-format" });

/** Keeps every turn that gets here running until `release()`. `arrivals` counts them. */
export function hold() {
  const { promise, resolve } = Promise.withResolvers();
  const step = () => {
    step.arrivals++;
    return promise;
  };
  return Object.assign(step, { arrivals: 0, release: () => resolve() });
}

/** Adds a line to a file, and commits it. The message names the directory, or two workers could make the same commit. */
export function commit(path = "notes.md", { line = "Reviewed.", message = `Update ${path}` } = {}) {
  const [directory, file] = [dirname(path), path].map(shellQuote);
  const edit = `mkdir -p ${directory} && printf '%s\\n' ${shellQuote(line)} >> ${file}`;
  return run(`${edit} && git add -- ${file} && git commit -q -m ${shellQuote(message)} -m "In $PWD"`);
}

export const push = () => run("git push -q -u origin HEAD");

/** Opens a pull request for the current branch, which closes the first issue that the prompt names. */
export function openPullRequest({ title = "Review annotations", body, draft = false } = {}) {
  return ({ prompt }) => {
    const issue = prompt.match(/#\d+/)?.[0];
    const words = ["gh", "pr", "create", "--title", title, "--body", body ?? (issue ? `Closes ${issue}` : "")];
    return run([...words, ...draft ? ["--draft"] : []].map(shellQuote).join(" "));
  };
}

/** All that a good worker does with a task. */
export const deliver = (options) => [commit(), push(), openPullRequest(options), say("Opened a pull request.")];
