// A curator's weekend, with time compressed: one list, every fault, and what must be true on Monday.
import assert from "node:assert/strict";
import { readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { openStore } from "../../lib/store/open.ts";
import { obstacleTo } from "../support/hosts/machine.js";
import { SLURM_PROGRAMS, startSlurm } from "../support/hosts/slurm.js";
import { SSH_PROGRAMS, startSshd } from "../support/hosts/sshd.js";
import { FIRST_RELEASE, FIRST_SETTINGS, hasCommit, installRelease } from "../support/releases.js";
import { createWorld } from "../support/world.js";
import { Crew, fileOf } from "./crew.js";
import { dealFates, shuffle } from "./fates.js";
import { lostHost, reboot, redBase, reviewerOutage, usageLimit } from "./faults.js";
import { Team } from "./team.js";

const SETTINGS = { poll_seconds: 1, settle_seconds: 1, blocked_retry_seconds: 3, max_idle: 3 };
const STEP_MS = 600_000;
/** The weekend's wait for any one task, on top of that. */
const TASK_MS = 10_000;

/** The last is from the first release's supervisor, if it reads the new settings before it is replaced. */
const EXPECTED_ERROR = /GitHub answered 502|Cannot reach lab|follow_days is not a known key/;

/** What of the weekend cannot be run here, and why. */
export function leftOut() {
  return {
    hosts: obstacleTo(...SSH_PROGRAMS, ...SLURM_PROGRAMS),
    upgrade: hasCommit(FIRST_RELEASE) ? undefined : `this clone lacks ${FIRST_RELEASE}`,
  };
}

/**
 * Takes a list through the weekend, and throws unless Monday finds all as it must be. It gives the report.
 *
 * @param options.jobs How many agents may work at once on each host.
 * @param options.turnMs How long an agent thinks in each turn.
 * @param options.watch Is given the world as the run begins, and gives a function to call as it ends.
 */
export async function weekend({ tasks, jobs, seed, turnMs = 0, watch }) {
  await using world = await createWorld();
  using cleanup = new DisposableStack();
  const { hosts: hasNoHosts, upgrade: hasNoUpgrade } = leftOut();
  const cluster = hasNoHosts ? undefined : await startSlurm(world, { cpus: jobs });
  const lab = hasNoHosts ? undefined : cleanup.use(await startSshd(world));
  const early = hasNoUpgrade ? 0 : Math.max(4, Math.round(tasks / 50));
  const fates = dealFates({ count: tasks, early, seed });
  const [crew, team] = [new Crew(world, fates, { turnMs }), new Team(world, fates)];
  if (lab) crew.homes.push(lab.home);
  const until = (what, look, timeoutMs = STEP_MS) => world.until(what, look, { timeoutMs, intervalMs: 250 });
  const review = (count, ...flags) => {
    const list = world.write(
      "genes.tsv",
      [...fates.values()].slice(0, count).map(({ gene }) => `human\t${gene}\n`).join(""),
    );
    return world.succeed("review", "--from", list, "--yes", "--json", "--notify", "file::~/reports", ...flags);
  };
  team.openIssues();
  team.claim("before");
  cleanup.defer(watch?.(world) ?? (() => {}));

  // Friday. The first release begins the list, and is replaced while its workers are in mid-turn.
  const current = world.command;
  if (early > 0) {
    world.configure({ ...SETTINGS, ...FIRST_SETTINGS, jobs });
    world.command = await installRelease(world, FIRST_RELEASE);
    crew.allowed = early - 2;
    await review(early);
    await until("the first release is at work", () => crew.begun.length > crew.allowed, STEP_MS + early * TASK_MS);
  }
  world.command = current;
  const hosts = lab ? { lab: { ...lab.settings, jobs }, cluster: { ...cluster.settings, jobs } } : {};
  world.configure({ ...SETTINGS, jobs, hosts, follow_days: 14 });
  const budget = tasks * 30 * (world.model.tokens.input + world.model.tokens.output);
  // Nothing leaves the queue until the colleague has had their pick of it.
  await world.succeed("pause");
  await review(
    tasks,
    "--clean",
    "--budget",
    budget,
    ...["local", ...Object.keys(hosts)].flatMap((name) => ["--host", name]),
  );
  team.claim("queued");
  await world.succeed("unpause");

  const store = cleanup.use(openStore(world.env));
  const workers = () => store.workers.listFields(["name", "host", "stage", "status", "supervision", "ruleState"], {});
  const hasIncident = (kind) => store.incidents.open().some(({ key }) => key.startsWith(`${kind}:`));
  const merging = mergeAsDone(store, team);
  cleanup.defer(merging.stop);

  // The reboot comes first, so that one supervisor lives long enough to show whether its memory is flat.
  const faults = [reboot, ...shuffle([usageLimit, reviewerOutage, redBase, ...lab ? [lostHost] : []], seed)];
  const started = [...fates.values()].filter(({ ends }) => ends).length;
  const share = Math.floor((started - early) / (faults.length + 1));
  crew.allowed = early + share;
  for (const fault of faults) {
    await until(`it is time for ${fault.name}`, () => crew.begun.length > crew.allowed, STEP_MS + share * TASK_MS);
    await fault({ world, crew, team, lab, until, workers, hasIncident }, () => crew.allowed += share);
  }
  crew.allowed = Infinity;
  const isOver = ({ name, stage, status, supervision }) =>
    supervision === "settled" && stage !== "queued" && !(status === "done-ish" && team.awaitsConflict(name));
  await until("it is Monday", () => (merging.check(), workers().every(isOver)), STEP_MS + 2 * share * TASK_MS);
  await world.succeed("wait", "workers");
  await merging.stop();

  const { json: report } = await world.succeed("report", "--json");
  await assertOutcomes({ world, fates, team, report });
  await assertNothingDoubled({ world, fates, report });
  await assertNoEditLost({ world, fates, crew });
  assertAccounts({ world, report, budget, incidents: store.incidents.since(0), hasHosts: Boolean(lab) });
  assertNoStrangeErrors(store);
  const used = new Set(workers().map(({ host = "local" }) => host));
  assert.deepEqual([...used].sort(), ["local", ...Object.keys(hosts)].sort());
  return report;
}

/** Hands each worker to the team for as long as boss calls it done. `check` throws what the team found wrong. */
function mergeAsDone(store, team) {
  let [looking, failure] = [];
  async function look() {
    for (const worker of store.workers.listFields(["name", "stage"], { status: "done-ish" })) {
      // The list was read before the last conflict was made.
      if (store.workers.named(worker.name).status === "done-ish") await team.receive(worker);
    }
  }
  const timer = setInterval(
    () => looking ??= look().catch((error) => failure ??= error).finally(() => looking = undefined),
    500,
  );
  const check = () => assert.ifError(failure);
  return { check, stop: () => (clearInterval(timer), looking?.then(check)) };
}

async function assertOutcomes({ world, fates, team, report: { tasks, needs_you } }) {
  const statuses = new Map(tasks.map(({ name, status }) => [name, status]));
  const astray = [...fates].filter(([name, { ends }]) => statuses.get(name) !== ends).slice(0, 3);
  const stories = astray.map(async ([name, fate]) => `${fate.name}:\n${(await world.boss("log", name)).stdout}`);
  assert.equal(astray.length, 0, (await Promise.all(stories)).join("\n"));
  tasks.filter(({ status }) => status === "done-ish").forEach(({ name }) => team.assertDone(name));
  const needy = [...fates].filter(([, { ends }]) => ends === "waiting-human").map(([name]) => name);
  assert.deepEqual(needs_you.flatMap(({ tasks }) => tasks).sort(), needy.sort());
}

async function assertNothingDoubled({ world, fates, report: { tasks } }) {
  const doubled = (texts) =>
    [...Map.groupBy(texts, String)].filter(([, same]) => same.length > 1).map(([text]) => text);
  const prompts = world.model.turns.filter(({ prompt }) => !prompt.startsWith("Continue"));
  assert.deepEqual(doubled(prompts.map(({ worker, prompt }) => `${worker}: ${prompt}`)), []);
  assert.deepEqual(
    doubled(
      new Set(prompts.map(({ worker, session }) => `${worker} ${session}`)).values().map((each) => each.split(" ")[0]),
    ),
    [],
  );
  assert.deepEqual(doubled(world.repo.issues.map(({ title }) => title)), []);
  assert.equal(world.repo.issues.length, fates.size);
  assert.deepEqual(
    world.repo.pullRequests.filter(({ fork }) => !fork).map(({ number }) => number).sort(),
    tasks.map(({ pr }) => pr.number).sort(),
  );
  const reports = Map.groupBy(reportsOf(world), (text) => text.match(/^\[boss\] (review-\w+) is /)?.[1]);
  for (const { name } of tasks) {
    // One that is done, meets a conflict and is done again has news twice.
    const expected = fates.get(name).conflicts === "cleaned" ? 2 : 1;
    if (reports.get(name)?.length !== expected) assert.fail((await world.boss("log", name)).stdout);
  }
}

async function assertNoEditLost({ world, fates, crew }) {
  for (const [name, lines] of crew.edits) {
    const text = await world.git("show", `feat/${name}:${fileOf(fates.get(name))}`, { cwd: world.origin });
    assert.deepEqual(lines.filter((line) => !text.includes(line)), [], name);
  }
}

function assertAccounts({ world, report: { usage }, budget, incidents, hasHosts }) {
  const kinds = Object.groupBy(incidents, ({ key }) => key.split(":")[0]);
  const { unreachable = [], ...rest } = kinds;
  const counts = Object.entries(rest).map(([kind, { length }]) => `${kind} ${length}`).sort();
  assert.deepEqual(counts, ["red-base 1", "reviewer 1", "usage-limit 1"], JSON.stringify(incidents, null, 2));
  // The reboot cuts the link too, and on a busy machine for long enough to tell.
  assert.ok(hasHosts ? [1, 2].includes(unreachable.length) : unreachable.length === 0);
  assert.deepEqual(incidents.filter(({ endedAt }) => !endedAt), []);
  const others = reportsOf(world).filter((text) => !/^\[boss\] review-\w+ is /.test(text));
  assert.equal(others.length, incidents.length, others.join("\n"));

  const { tokens, replies } = world.model;
  assert.deepEqual(
    [usage.input_tokens, usage.cached_tokens, usage.output_tokens],
    [tokens.input, tokens.cached, tokens.output].map((count) => count * replies),
  );
  assert.ok(usage.input_tokens + usage.output_tokens <= budget);
}

/** Boss gets over most errors at its next look, so only its log shows them. */
function assertNoStrangeErrors(store) {
  const errors = store.events.where("kind = 'error'").map(({ text }) => text);
  assert.deepEqual([...new Set(errors.filter((text) => !EXPECTED_ERROR.test(text)))], []);
}

function reportsOf(world) {
  return readText(join(world.home, "reports")).trim().split("\n").map((line) => JSON.parse(line).text);
}
