// A light stand-in for Codex, with the same command line, screen and rollout:
//   main.js MODEL_URL VERSION [FLAGS…] [resume ID] [--] [PROMPT]
import { readText } from "../../../lib/base/files.ts";
import { Conversation } from "./conversation.js";
import { readKeys } from "./keys.js";
import { codexHome, Rollout } from "./rollout.js";
import { Screen, trustQuestion } from "./screen.js";

const TAKES_A_VALUE = /^(?:-[acmps]|--(?:ask-for-approval|config|model|profile|sandbox))$/;

function parse(args) {
  const end = args.includes("--") ? args.indexOf("--") : args.length;
  const before = args.slice(0, end);
  const words = before.filter((arg, index) => !arg.startsWith("-") && !TAKES_A_VALUE.test(before[index - 1]));
  const resumed = words[0] === "resume" ? words.splice(0, 2)[1] : undefined;
  return { flags: before.filter((arg) => arg.startsWith("-")), words, resumed, prompt: args[end + 1] ?? words[0] };
}

/** Trust given to any folder, by a flag or in config.toml, counts for all. */
function isTrusted(args) {
  const config = readText(`${codexHome()}/config.toml`) ?? "";
  return [...args, config].some((text) => /trust_level ?= ?"trusted"/.test(text));
}

async function awaitTrust(screen, keys) {
  while (screen.question) {
    const { value, done } = await keys.next();
    if (done || value.key === "escape") Deno.exit();
    if (value.key === "enter") screen.update({ question: undefined });
  }
}

async function interact({ modelUrl, version, resumed, prompt, trusted }) {
  const rollout = new Rollout(version, resumed);
  const screen = new Screen(trusted ? undefined : trustQuestion());
  const keys = readKeys();
  await awaitTrust(screen, keys);
  let conversation = new Conversation(modelUrl, rollout, screen);

  function submit(draft) {
    if (/^\/(?:quit|exit)\b/.test(draft)) Deno.exit();
    if (/^\/(?:clear|new)\b/.test(draft)) {
      conversation = new Conversation(modelUrl, new Rollout(version), screen);
      screen.clear();
    } else if (draft.startsWith("/")) screen.print(draft);
    else if (draft.trim()) conversation.take(draft.trimEnd());
  }

  function edit({ key, text }) {
    const { draft } = screen;
    if (key === "ctrl-c" && !draft && !screen.busy) Deno.exit();
    if (text !== undefined) screen.update({ draft: draft + text });
    else if (key === "backspace") screen.update({ draft: draft.slice(0, -1) });
    else if (key === "escape" || (key === "ctrl-c" && !draft)) conversation.interrupt();
    else screen.update({ draft: "" });
    if (key === "enter") submit(draft);
  }

  if (prompt) conversation.take(prompt);
  for await (const input of keys) {
    // Like the real dialog, this one drops pasted text, and takes the Enter after it for a yes.
    if (!screen.question) edit(input);
    else if (input.key === "enter") conversation.approve();
    else if (input.key === "escape") conversation.interrupt();
  }
  Deno.exit();
}

const [modelUrl, version, ...args] = Deno.args;
const { flags, words, resumed, prompt } = parse(args);
if (flags.includes("--version")) console.log(`codex-cli ${version}`);
else if (words.join(" ") === "login status") console.error("Logged in using an API key");
else await interact({ modelUrl, version, resumed, prompt, trusted: isTrusted(args) });
