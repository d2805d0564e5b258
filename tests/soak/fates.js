// What befalls each task of the weekend, and how it must end.
import { fc } from "../support/property.js";

/** `ci` and `reviewer` answer each round in turn, and the last answer stands. An outage or a red base takes no round. */
const USUAL = { ci: ["success"], reviewer: ["APPROVED"], ends: "done-ish" };

/** Those that the first release also takes to their end. */
const FIRST_RELEASE_FATES = [
  { name: "approved at once" },
  { name: "a failed check", ci: ["failure", "success"] },
  { name: "requested changes", reviewer: ["CHANGES_REQUESTED", "APPROVED"] },
  { name: "forgets to publish", forgets: true },
];

const FATES = [
  ...FIRST_RELEASE_FATES,
  { name: "both, twice", ci: ["failure", "failure", "success"], reviewer: ["CHANGES_REQUESTED", "APPROVED"] },
  { name: "a review job that breaks once", reviewer: ["BROKEN", "APPROVED"] },
  { name: "an API error", errs: true },
  { name: "leaves an edit uncommitted", isUntidy: true },
  { name: "a conflict after approval", conflicts: "approved" },
  { name: "a conflict after cleaning", conflicts: "cleaned" },
  { name: "claimed before the command", claimed: "before", ends: undefined },
  { name: "claimed in the queue", claimed: "queued", ends: undefined },
  { name: "never green", ci: ["failure"], ends: "waiting-human" },
  { name: "will not fix", reviewer: ["CHANGES_REQUESTED"], refuses: true, ends: "waiting-human" },
  ...Array(14).fill(FIRST_RELEASE_FATES[0]),
];

/** A seeded shuffle. */
export function shuffle(items, seed) {
  return fc.sample(fc.shuffledSubarray(items, { minLength: items.length }), { seed, numRuns: 1 })[0];
}

/** Deals every fate before any comes again. The first `early` tasks are started by the first release. */
export function dealFates({ count, early, seed }) {
  const decks = Array.from({ length: Math.ceil(count / FATES.length) }, (_, deck) => shuffle(FATES, seed + deck));
  const first = Array.from({ length: early }, (_, index) => FIRST_RELEASE_FATES[index % FIRST_RELEASE_FATES.length]);
  const fates = [...first, ...decks.flat()].slice(0, count);
  return new Map(fates.map((fate, index) => [`review-g${index}`, { ...USUAL, ...fate, gene: `G${index}` }]));
}
