// Plays every agent of the weekend.
import { sleep } from "../../lib/base/async.ts";
import { listDirectory, readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { fail, openPullRequest, run, say } from "../support/steps.js";
import { until } from "../support/until.js";

/** The file that a task edits. */
export const fileOf = ({ gene }) => `genes/human/${gene}/review.md`;

export class Crew {
  /** The workers that have begun, in order. */
  begun = [];
  /** So many may go on. The rest think until the next fault has begun, so that each fault has work to meet. */
  allowed = Infinity;
  /** Until this time the usage window is spent. */
  limitedUntil = 0;
  refusals = 0;
  /** While set, the model answers nobody. */
  isPaused = false;
  /** For each worker, the lines that it has written. */
  edits = new Map();
  /** The homes in which agents keep their transcripts. */
  homes;
  #erred = new Set();

  constructor(world, fates, { turnMs }) {
    Object.assign(this, { world, fates, turnMs, homes: [world.home] });
    world.model.script = (turn) => this.#takeTurn(turn);
  }

  /** Serves nothing more to the turns under way of these workers, whose agents have died. */
  cutOff(names) {
    for (const turn of this.world.model.turns) turn.isCutOff ||= names.includes(turn.worker);
  }

  /** The records of every transcript on disk, or of one conversation's. */
  records(session = "") {
    const under = (path) =>
      path.endsWith(".jsonl") ? [path] : listDirectory(path).flatMap((name) => under(join(path, name)));
    return this.homes.flatMap((home) => under(join(home, ".codex/sessions")))
      .filter((path) => path.endsWith(`${session}.jsonl`))
      .flatMap((path) => readText(path).split("\n").slice(0, -1).map((line) => JSON.parse(line)));
  }

  #takeTurn(turn) {
    const { worker } = turn;
    const fate = this.fates.get(worker);
    if (!this.begun.includes(worker)) this.begun.push(worker);
    const wait = (what, isOver) => () => until(what, isOver, { timeoutMs: Infinity }).then(() => {});
    const answer = (step) => [wait("the model answers", () => !this.isPaused), () => turn.isCutOff ? fail(500) : step];
    return [
      wait("its fault has begun", () => this.begun.indexOf(worker) < this.allowed),
      () => {
        if (turn.isCutOff) return fail(500);
        if (Date.now() < this.limitedUntil) return (this.refusals++, { ...fail(429), resetsAt: this.limitedUntil });
        if (fate.errs && !this.#erred.has(worker)) return (this.#erred.add(worker), fail(500));
        return [() => sleep(this.turnMs), [...this.#work(turn, fate), say("Done.")].map(answer)];
      },
    ];
  }

  /** Like a real agent, it goes on from its conversation when told to, and clears up after a step that was cut off. */
  #work({ worker, prompt, session }, fate) {
    const request = !prompt.startsWith("Continue") ? prompt : this.records(session)
      .flatMap(({ payload }) => payload.item?.type === "UserMessage" ? payload.item.content[0].text : [])
      .findLast((text) => !text.startsWith("Continue"));
    const tidy = 'find "$(git rev-parse --git-dir)" -maxdepth 1 -name "*.lock" -delete; git merge --abort 2>/dev/null';
    const save = "git add -A; git commit -qm Review; git push -q -u origin HEAD";
    const hasOne = () => this.world.repo.pullRequests.some(({ branch }) => branch === `feat/${worker}`);
    const open = (turn) => hasOne() ? run("true") : openPullRequest()({ ...turn, prompt: request });
    const edit = (rest) => [this.#edit(worker, fate, `${tidy}; `, rest)];

    if (request.startsWith("Commit")) return [run(`${tidy}; ${save}`), open];
    if (/^For pull request.*merge origin\/main/.test(request)) {
      // Of two worktrees that fetch at once, one cannot lock the ref.
      const fetch = "for try in 1 2 3 4 5; do git fetch -q origin main && break; done";
      return [run(`${tidy}; ${fetch}; git merge -q -X ours --no-edit origin/main; ${save}`)];
    }
    if (request.startsWith("For pull request")) return fate.refuses ? [] : edit(save);
    if (fate.forgets) return edit("true");
    return [...edit(save), open, ...fate.isUntidy ? edit("true") : []];
  }

  /** A line counts as written once the agent has seen that it was. */
  #edit(worker, fate, before, after) {
    const [line, file] = [crypto.randomUUID(), fileOf(fate)];
    return (turn) => [
      run(`${before}mkdir -p "$(dirname ${file})" && echo ${line} >>${file} && echo wrote ${line}; ${after}`),
      () => void (turn.outputs.at(-1).includes(line) && this.edits.getOrInsert(worker, []).push(line)),
    ];
  }
}
