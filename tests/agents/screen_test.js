import assert from "node:assert/strict";
import { claude } from "../../lib/agents/claude/claude.ts";
import { codex } from "../../lib/agents/codex/codex.ts";
import { quoteDialog, showsDialog, summarizeScreen } from "../../lib/agents/screen.ts";

const RULE = "─".repeat(20);

const screen = (x, ...lines) => ({ lines: [RULE, ...lines, RULE], cursor: { x, y: 1 } });

// The styled lines are as tmux captured them from Codex 0.177.3 and Claude Code 2.1.353.
const COMPOSERS = [
  ["Codex's placeholder", true, codex, screen(2, "\x1b[1m\x1b[39m›\x1b[0m \x1b[2mAsk Codex to do anything\x1b[0m")],
  ["Codex's draft", false, codex, screen(7, "\x1b[1m\x1b[39m›\x1b[0m draft")],
  ["Codex's draft after Home", false, codex, screen(2, "\x1b[1m\x1b[39m›\x1b[0m draft")],
  ["a draft under an empty first line", false, codex, screen(2, "\x1b[1m›\x1b[0m ", "  draft")],
  ["Claude's bare cursor", true, claude, screen(2, "\x1b[38;5;248m❯\u00a0\x1b[7m\x1b[39m \x1b[0m")],
  [
    "Claude's placeholder",
    true,
    claude,
    screen(2, "\x1b[39m❯\u00a0\x1b[7mS\x1b[0;2m\x1b[39mend a message to try again"),
  ],
  ["Claude's draft after Home", false, claude, screen(2, "\x1b[39m❯\u00a0\x1b[7md\x1b[0m\x1b[39mraft")],
  ["a draft of one letter under the cursor", false, claude, screen(2, "\x1b[39m❯\u00a0\x1b[7md\x1b[0m")],
  ["a draft in a colour whose code holds a 2", false, claude, screen(2, "❯ \x1b[38;2;2;2;2mdraft")],
  ["a shell's prompt", false, codex, screen(2, "$ ")],
  ["a shell's prompt in Claude's pane", false, claude, screen(2, "$ ")],
  [
    "Codex's placeholder among its stars",
    true,
    codex,
    screen(2, "\x1b[1m›\x1b[0m⠁\x1b[2mAsk Codex\x1b[0m   ⠈", "  ⢀   ⠠"),
  ],
  ["Codex's draft among its stars", false, codex, screen(2, "\x1b[1m›\x1b[0m⠁draft   ⠈")],
  [
    "Codex's view of a sub-agent",
    false,
    codex,
    screen(2, "\x1b[1m›\x1b[0m \x1b[2mViewing sub-agent — direct input is disabled"),
  ],
  ["Claude's view of a sub-agent", false, claude, screen(2, "❯\u00a0\x1b[7mM\x1b[0;2message @general-purpose…")],
];

for (const [what, isEmpty, agent, shown] of COMPOSERS) {
  Deno.test(`${what} is ${isEmpty ? "an" : "no"} empty composer`, () => {
    assert.equal(agent.readComposer(shown) === "empty", isEmpty);
  });
}

Deno.test("a numbered choice or a call to confirm is a dialog, and a numbered answer is not", () => {
  assert.ok(showsDialog(screen(0, "\x1b[1m› 1. Trust and continue")));
  assert.ok(showsDialog(screen(0, " ❯ No, exit", " enter to confirm · esc to cancel")));
  assert.ok(!showsDialog(screen(0, "• Two things:", "  1. Tests", "  2. Docs")));
});

Deno.test("Claude's trust dialog is confirmed only on yes, and no other dialog is answered", () => {
  assert.equal(claude.trustKey("Trust this folder?\n❯ No, exit\n  Yes, I trust this folder"), "Down");
  assert.equal(claude.trustKey("Trust this folder?\n  No, exit\n❯ Yes, I trust this folder"), "Enter");
  assert.equal(claude.trustKey("Do you want to proceed?\n❯ 1. Yes, I trust this"), undefined);
});

Deno.test("Codex is fresh once it has started, and until its first prompt", () => {
  const shown = (above, footer) => `  >_ OpenAI Codex (v0.177.3)\n${above}\n› Ask Codex to do anything\n  ${footer}`;
  assert.ok(codex.isFresh(shown("", "default · ~/genes")));
  assert.ok(!codex.isFresh(shown("", "? for shortcuts")));
  assert.ok(!codex.isFresh(shown("› hello\n▸ Worked · 1s", "default · ~/genes")));
});

Deno.test("the gist of a screen leaves out borders and tmux's own notice", () => {
  assert.equal(
    summarizeScreen(`${RULE}\n  Not logged in\n\n  Run login\nPane is dead (status 1)`),
    "Not logged in Run login",
  );
});

const page = (text) => ({ lines: text.split("\n"), cursor: { x: 0, y: 0 } });
const LOGO = " ▐▛███▛█   Claude Code v2.1.353\n▝▜██████▀  Opus 5.5\n ▝▝   ▝▝   ~/genes\n\n";
const LIMIT_MENU = `What do you want to do?\n\n  ❯ 1. Stop and wait for limit to reset\n    2. Upgrade your plan`;
const KEYS = "\n\n  enter to confirm · esc to cancel\n";

Deno.test("only an open menu about a limit is taken for one", () => {
  assert.equal(claude.readComposer(page(`${LOGO}❯ hi\n${RULE}\n  ${LIMIT_MENU}${KEYS}`)), "limit-menu");
  const quoted = `${LOGO}● It said: ${LIMIT_MENU}${KEYS}${RULE}\n`;
  assert.equal(claude.readComposer(page(`${quoted}❯ a draft\n${RULE}\n  bypass permissions on`)), "dialog");
  assert.equal(claude.readComposer(page(`${quoted}  Do you want to proceed?\n  ❯ 1. Yes${KEYS}`)), "dialog");
  const increase =
    "  Usage limit reached\n  Request increase?\n\n\n  1. Yes (y)\n› 2. No (n)\n\n  enter select · esc back";
  const cheaper =
    "  Approaching rate limits\n  Switch?\n\n\n› 1. Switch\n  2. Keep current model\n\n  enter select · esc back";
  for (const menu of [increase, cheaper]) assert.equal(codex.readComposer(page(menu)), "limit-menu");
});

Deno.test("a dialog is quoted alone, without the logo, the conversation and the keys", () => {
  const choices = "What do you want to do? ❯ 1. Stop and wait for limit to reset 2. Upgrade your plan";
  assert.equal(quoteDialog(`${LOGO}❯ hi\n${RULE}\n  ${LIMIT_MENU}${KEYS}  a footer`), choices);
  assert.equal(quoteDialog(`${LOGO}${LIMIT_MENU}${KEYS}`), choices);
  const history = "  >_ OpenAI Codex (v0.177.3)\n  ~/genes\n\n\n› Go\n\n  ▸ Running ls\n\n\n";
  const permission = "  Run this?\n\n  $ ls\n\n\n› 1. Yes (y)\n\n  Press enter to confirm or esc to cancel";
  assert.equal(quoteDialog(history + permission), "Run this? $ ls › 1. Yes (y)");
  const retired = "\n  GPT-5.4 is no longer available\n\n  Switch to continue.\n  enter/esc continue · ^c quit";
  assert.ok(showsDialog(page(retired)));
  assert.equal(quoteDialog(retired), "GPT-5.4 is no longer available Switch to continue.");
});
