import * as fc from "npm:fast-check@4.11.1";

export { fc };

const SEED = 20_261_221;

/** Checks that `claim` holds for values drawn from `arbitraries`. The seed is fixed, so a failure repeats. */
export function forAll(arbitraries, claim, { runs = 200 } = {}) {
  fc.assert(fc.property(...arbitraries, (...values) => void claim(...values)), { seed: SEED, numRuns: runs });
}

/** Like `forAll`, for a claim that awaits. Where a run takes seconds, shrinking a failure would take many minutes. */
export async function forAllAsync(arbitraries, claim, { runs = 25, shrinks = true } = {}) {
  const property = fc.asyncProperty(...arbitraries, async (...values) => void await claim(...values));
  await fc.assert(property, { seed: SEED, numRuns: runs, endOnFailure: !shrinks });
}

/** Pieces that mean something to a shell, git, tmux, a path, a query, Markdown, Slack, an agent or a terminal. */
const TRAPS = [
  ...["-", "--help", "-rf", ";", "\\;", "'", '"', "`id`", "$(id)", "$HOME", "&&", "|", "*", "\\", "%s", "%n", "~"],
  ...["#{pane_id}", "#(id)", "#", "../", "/", "..", ".lock", "@{", ":", "=", "{name}", "}", '") { viewer { login } }'],
  ...["<!channel>", "<@U1>", "&amp;", "@claude", "-->", "!id", "/clear", "$review", "\n", "\r", "\r\n", "\t", " "],
  ...["\x1b[201~", "\x1b[2J", "\x1b]0;title\x07", "\x03", "\x7f", "\x9b", "\u202e", "\u2028", "é", "🧬"],
];

const MARKUP = [
  ...["`", "``", "```", "*", "**", "_", "__", "~~", "|", "\\", "[", "](", ")", "![", "[^1]", "[ ] ", "<", ">", "<b>"],
  ...["# ", "- ", "+ ", "1. ", "2) ", "---", "===", "    ", " ", "\n", "\n\n", "&lt;", "<!--", "$", ":", "."],
  ...["@claude", "#12", "GH-12", "www.example.com", "https://example.com", "me@example.com", "mailto:me@example.com"],
];

/** Text made to break out of wherever it is put. It holds no NUL, which no argument can. */
export const hostileText = mixOf(TRAPS);

/** Text made to be markup, a link or a mention on GitHub. */
export const hostileMarkdown = mixOf(MARKUP);

function mixOf(traps) {
  const piece = fc.oneof(fc.constantFrom(...traps), fc.stringMatching(/^[A-Za-z0-9]{1,6}$/));
  return fc.array(piece, { minLength: 1, maxLength: 8 }).map((pieces) => pieces.join(""));
}
