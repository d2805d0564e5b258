// What the posts of Codex's reviewer mean.

import { CODEX_REVIEWER } from "../../config/defaults.ts";
import type { Meaning, Reviewer } from "./reviewer.ts";

/** One comment, edited in place, with a row for each kind of review. A completed row does not say what was found. */
const STATUS_TABLE = "<!-- codex-pull-request-review-summary -->";
const RUNNING_ROW = /^\|.*\bRunning\b.*\|\s*`([\da-f]{7,40})`/m;
const PASS = /^\W*(Codex Review\W*)?Didn.t find any major issues/i;
const REVIEWED_COMMIT = /Reviewed commit\W*([\da-f]{7,40})\b/i;
const NOTICE = new RegExp(
  String.raw`^\W*(Codex Review\W*)?(` +
    String
      .raw`(You(.ve| have) reached your )?(Codex )?usage limits?\b|To use Codex here|Something went wrong|Unknown error)`,
  "i",
);
/** The body of the review that carries its line comments. A finding that fits no line goes in there, with a priority. */
const COVER_NOTE = /^\W*Codex Review\W*($|Here are some automated review suggestions)/i;
const PRIORITY = /\bP\d\b/;

/** It never gives a formal verdict. It passes a commit with a `+1` or in words, or else comments on lines. */
export const CODEX: Reviewer = {
  logins: [CODEX_REVIEWER],
  jobs: [],
  summons: /^@codex +(security +)?review\b/i,
  passesByReaction: true,
  suggestsAfterApproving: false,
  read({ body, path }): Meaning {
    if (path) return { kind: "finding" };
    if (body.includes(STATUS_TABLE)) {
      const commit = RUNNING_ROW.exec(body)?.[1];
      return commit ? { kind: "working", commit } : { kind: "nothing" };
    }
    if (PASS.test(body)) return { kind: "pass", commit: REVIEWED_COMMIT.exec(body)?.[1] };
    if (NOTICE.test(body)) return { kind: "notice" };
    return { kind: COVER_NOTE.test(body) && !PRIORITY.test(body) ? "nothing" : "finding" };
  },
};
