// What befalls each task of the soak, and how it must end.
const FATES = [
  { name: "approved at once" },
  { name: "a failed check", ci: ["failure", "success"] },
  { name: "requested changes", reviewer: ["CHANGES_REQUESTED", "APPROVED"] },
  { name: "a conflict", conflicts: true },
  { name: "never green", ci: "failure", ends: "waiting-human" },
  { name: "a broken reviewer", reviewer: ["BROKEN", "APPROVED"] },
  { name: "forgets to publish", forgets: true },
  { name: "will not fix", reviewer: "CHANGES_REQUESTED", refuses: true, ends: "waiting-human" },
  { name: "an API error", errs: true },
  { name: "both, twice", ci: ["failure", "failure", "success"], reviewer: ["CHANGES_REQUESTED", "APPROVED"] },
];

/** The fate of the worker `review-gN`. */
export function fateOf(worker) {
  const fate = FATES[Number(worker.replace("review-g", "")) % FATES.length];
  return { ci: "success", reviewer: "APPROVED", ends: "done-ish", ...fate };
}
