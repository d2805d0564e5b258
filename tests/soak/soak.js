import assert from "node:assert/strict";
import { sleep } from "../../lib/base/async.ts";
import { commit, fail, openPullRequest, push, say } from "../support/steps.js";
import { createWorld } from "../support/world.js";
import { fateOf } from "./fates.js";

const LIMITED_MS = 3000;

/**
 * Takes a list of tasks through their fates. A third of the way down the model refuses everyone for a while, and at two
 * thirds the tmux server is killed. It throws unless each task ends as it must.
 *
 * @param options.turnMs How long an agent thinks in each turn.
 * @param options.watch Is given the world as the run begins, and gives a function to call as it ends.
 */
export async function soak({ tasks, jobs, turnMs = 0, watch }) {
  await using world = await createWorld({
    ci: ({ worker }) => fateOf(worker).ci,
    reviewer: ({ worker }) => fateOf(worker).reviewer,
    config: { poll_seconds: 1, settle_seconds: 1, blocked_retry_seconds: 2, max_idle: jobs },
  });
  world.repo.onPush((pr) =>
    pr.mergeable = !(fateOf(pr.branch.replace("feat/", "")).conflicts && pr.heads.length === 1)
  );
  const crew = new Crew(world, { turnMs, limitAt: Math.ceil(tasks / 3), killAt: Math.ceil(2 * tasks / 3) });
  world.model.script = (turn) => crew.takeTurn(turn);

  const list = world.write("genes.tsv", Array.from({ length: tasks }, (_, index) => `human\tG${index}\n`).join(""));
  const stopWatching = watch?.(world);
  const { json: workers } = await world
    .succeed("review", "--from", list, "--jobs", jobs, "--clean", "--yes", "--follow", "--json")
    .finally(() => stopWatching?.());

  const astray = workers.filter(({ name, status }) => status !== fateOf(name).ends);
  const histories = await Promise.all(astray.slice(0, 3).map(({ name }) => world.succeed("log", name)));
  assert.equal(astray.length, 0, histories.map(({ stdout }) => stdout).join("\n"));
  assert.equal(workers.length, tasks);
  assert.deepEqual(sorted(world.repo.issues.map(({ number }) => number)), sorted(workers.map(({ issue }) => issue)));
  assert.deepEqual(
    sorted(world.repo.pullRequests.map(({ number }) => number)),
    sorted(workers.map(({ pr }) => pr.number)),
  );
  assert.equal(new Set(world.repo.issues.map(({ title }) => title)).size, tasks);
  assert.ok(crew.mostAtWork <= jobs, `${crew.mostAtWork} agents were at work at once`);
  assert.ok(crew.refusals > 0 && crew.hasKilled);
  const left = (await world.succeed("ls", "--json")).json.map(({ name }) => name);
  assert.deepEqual(left, workers.filter(({ status }) => status !== "done-ish").map(({ name }) => name));
  await world.untilSupervisorGone();
  return { workers, turns: world.model.turns.length, mostAtWork: crew.mostAtWork, refusals: crew.refusals };
}

const sorted = (numbers) => numbers.toSorted((a, b) => a - b);

/** Plays every agent. Like a real one, each remembers what it was asked, and goes on from there when told to. */
class Crew {
  mostAtWork = 0;
  refusals = 0;
  hasKilled = false;
  #world;
  #plan;
  #requests = new Map();
  /** Each worker's turn under way. */
  #atWork = new Map();
  #erred = new Set();
  #limitedUntil;

  constructor(world, plan) {
    this.#world = world;
    this.#plan = plan;
  }

  takeTurn(turn) {
    const { worker, prompt } = turn;
    if (!prompt.startsWith("Continue")) this.#requests.set(worker, prompt);
    this.#atWork.set(worker, turn);
    this.mostAtWork = Math.max(this.mostAtWork, this.#atWork.size);
    const end = (step) => () => (this.#atWork.get(worker) === turn && this.#atWork.delete(worker), step);

    if (this.#requests.size >= this.#plan.limitAt) this.#limitedUntil ??= Date.now() + LIMITED_MS;
    if (Date.now() < this.#limitedUntil) return (this.refusals++, end(fail(429)));
    if (fateOf(worker).errs && !this.#erred.has(worker)) return (this.#erred.add(worker), end(fail(500)));
    if (this.#requests.size >= this.#plan.killAt && !this.hasKilled) return this.#killServer();
    return [() => sleep(this.#plan.turnMs), this.#work(worker), end(say("Done."))];
  }

  #work(worker) {
    const { forgets, refuses } = fateOf(worker);
    const request = this.#requests.get(worker);
    const hasOne = () => this.#world.repo.pullRequests.some(({ branch }) => branch === `feat/${worker}`);
    const publish = [push(), () => !hasOne() && openPullRequest()];
    if (request.startsWith("For pull request")) return !refuses && [commit(), push()];
    return request.startsWith("Commit") ? publish : [!hasOne() && commit(), !forgets && publish];
  }

  async #killServer() {
    this.hasKilled = true;
    await this.#world.tmux("kill-server");
    this.#atWork.clear();
  }
}
