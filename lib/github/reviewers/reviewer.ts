// What boss knows of one automated reviewer.

import type { Comment, Review } from "../pull_request.ts";

/** What one of a reviewer's comments means. A formal approval or request for changes speaks for itself. */
export type Meaning =
  /** A review is under way: of this commit, if it names one. */
  | { kind: "working"; commit?: string }
  /** It found nothing wrong: with this commit, if it names one. */
  | { kind: "pass"; commit?: string }
  /** Something for the worker to deal with. */
  | { kind: "finding" }
  /** It speaks of itself, as when it broke or is out of quota. */
  | { kind: "notice" }
  /** It only frames what is said elsewhere. */
  | { kind: "nothing" };

export interface Reviewer {
  /** The logins that it posts under, as REST spells them. */
  logins: readonly string[];
  /** The names of the job that runs it, if it runs in Actions. */
  jobs: readonly string[];
  /** A comment that asks it for a review. */
  summons: RegExp;
  /** Whether its `+1` on a pull request is a pass. */
  passesByReaction: boolean;
  /** Whether it adds suggestions to a commit that it has approved. If not, a later finding takes back its pass. */
  suggestsAfterApproving: boolean;
  read(post: Comment | Review): Meaning;
}
