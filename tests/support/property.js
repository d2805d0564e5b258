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

/** Text made to break out of wherever it is put. It holds no NUL, which no argument can. */
export const hostileText = fc
  .array(fc.oneof(fc.constantFrom(...TRAPS), fc.stringMatching(/^[A-Za-z0-9]{1,6}$/)), { minLength: 1, maxLength: 8 })
  .map((pieces) => pieces.join(""));
