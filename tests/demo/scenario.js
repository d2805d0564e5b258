/**
 * Three genes with three fates, on the real Codex. Whatever shows boss at work can stage it:
 *
 *     await using world = await stageScenario();   // once provisionCodex() has run
 *     await world.succeed("review", ...SUBJECTS);
 */
import { sleep } from "../../lib/base/async.ts";
import { commit, openPullRequest, push, say } from "../support/steps.js";
import { createWorld } from "../support/world.js";

const APPROVED = { state: "APPROVED", body: "Every term has its evidence." };
const wants = (body) => ({ state: "CHANGES_REQUESTED", body });

/** For each round of a gene: what its agent says as it pushes, and what CI and the reviewer make of that. */
export const GENES = [
  {
    organism: "human",
    gene: "SDHA",
    story: "is approved at once",
    rounds: [{
      words: "Reviewed the annotations of SDHA, and opened a pull request.",
      ci: "success",
      review: APPROVED,
    }],
  },
  {
    organism: "ECOLI",
    gene: "secA",
    story: "fails a check, is asked for changes, and is approved once fixed",
    rounds: [
      {
        words: "Reviewed the annotations of secA, and opened a pull request.",
        ci: { conclusion: "failure", log: "FAILED validate secA: an accepted term has no reference\n" },
        review: wants("Replace 'protein binding' with a more specific term."),
      },
      { words: "Added the reference, and chose a more specific term.", ci: "success", review: APPROVED },
    ],
  },
  {
    organism: "BACSU",
    gene: "ftsZ",
    story: "is still not approved after two rounds, so boss hands it to you",
    rounds: [
      {
        words: "Reviewed the annotations of ftsZ, and opened a pull request.",
        ci: "success",
        review: wants("The evidence for the sporulation term is indirect."),
      },
      { words: "Cited a second paper for the term.", ci: "success", review: wants("That paper is indirect too.") },
      { words: "Marked the term as non-core.", ci: "success", review: wants("A curator should decide this one.") },
    ],
  },
];

/** The arguments of `boss review`. */
export const SUBJECTS = GENES.flatMap(({ organism, gene }) => [organism, gene]);

export const workerOf = ({ gene }) => `review-${gene.toLowerCase()}`;

/**
 * Makes the world in which the genes meet their fates.
 *
 * @param options.wait Awaited before each thing that would take minutes, with `{who, worker, round}`, where `who` is
 *   `"agent"`, `"ci"` or `"reviewer"`. One that never resolves holds the scene still at that point.
 */
export async function stageScenario({ wait = aMoment, ...options } = {}) {
  const geneOf = (worker) => GENES.find((gene) => workerOf(gene) === worker);
  const answer = (who, part) => async ({ worker, round }) => {
    await wait({ who, worker, round });
    return geneOf(worker).rounds[round]?.[part];
  };
  const world = await createWorld({
    agents: "codex",
    config: { poll_seconds: 0.5, settle_seconds: 1 },
    script: async ({ worker }) => {
      const round = world.prompts(worker).length - 1;
      await wait({ who: "agent", worker, round });
      return work(geneOf(worker), round);
    },
    ci: answer("ci", "ci"),
    reviewer: answer("reviewer", "review"),
    ...options,
  });
  return world;
}

function work({ organism, gene, rounds }, round) {
  const { words } = rounds[round];
  const title = `Review GO annotations: ${gene}`;
  const edit = commit(`genes/${organism}/${gene}/review.md`, { line: words, message: round === 0 ? title : words });
  return [edit, push(), round === 0 ? openPullRequest({ title }) : [], say(words)];
}

/** Long enough for a person to follow. */
function aMoment({ who }) {
  return sleep({ agent: 500, ci: 1500, reviewer: 2000 }[who]);
}
