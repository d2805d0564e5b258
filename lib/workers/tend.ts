import { isAtPrompt } from "../agents/observe.ts";
import { describeError } from "../base/errors.ts";
import { squash } from "../base/text.ts";
import { GitHubError } from "../github/errors.ts";
import { rerun } from "../github/jobs.ts";
import type { Check } from "../github/pull_request.ts";
import { addressOf } from "../messages/destinations/worker.ts";
import { endAgent } from "../sessions/end.ts";
import { mirrorMetadata } from "../sessions/metadata.ts";
import type { Session } from "../sessions/session.ts";
import { differences } from "../store/table.ts";
import type { Worker } from "../store/worker.ts";
import type { Clients } from "./clients.ts";
import { gatherFacts } from "./gather.ts";
import { withAgent } from "./lock.ts";
import { hasPlace } from "./queue.ts";
import { reportStatus } from "./report.ts";
import { composeRequest, sendRequest } from "./requests.ts";
import { reviveOrPark } from "./resume.ts";
import { refusalOf } from "./rules/broken_checks.ts";
import { decide, decideWithoutActing, type Decision } from "./rules/decide.ts";
import type { Facts } from "./rules/facts.ts";

/** One worker, observed and judged. */
interface Case {
  session: Session;
  facts: Facts;
  decision: Decision;
  /** The state of its outbox when the observing began. */
  mail: string;
}

/** Observes a worker, decides, and acts. Gives whether anything came of it. */
export async function tend(session: Session, clients: Clients, awakeSince: () => number): Promise<boolean> {
  const judged = await judge(session, awakeSince, decide);
  const { store, worker, batch } = session;
  const { action } = judged.decision;
  switch (action?.kind) {
    case undefined:
      commit(judged);
      break;
    case "ask": {
      const text = await composeRequest(session, action.request, judged.facts.work, clients);
      if (action.restarts) await withAgent(session, (current) => isCurrent(judged) ? endAgent(current) : undefined);
      store.transaction(() => {
        if ((worker.status === "active" || hasPlace(store, batch)) && commit(judged)) sendRequest(session, text);
      });
      break;
    }
    case "rerun":
      // The effect goes first: GitHub refuses to repeat a run that is going, and a lost one would only time out.
      judged.decision.memory.handled.push(...await runAgain(session, action.checks, clients));
      commit(judged);
      break;
    case "let-go":
      await withAgent(session, () => commit(judged, { stage: action.stage }));
      break;
    case "revive":
      if (commit(judged)) await reviveOrPark(session);
  }
  await mirrorMetadata(session);
  return !isCurrent(judged);
}

/** Observes a worker and brings its status up to date, but leaves all action to the supervisor. False if overtaken. */
export async function reassess(session: Session): Promise<boolean> {
  const isStored = commit(await judge(session, Date.now, decideWithoutActing));
  await mirrorMetadata(session);
  return isStored;
}

async function judge(session: Session, awakeSince: () => number, rules: typeof decide): Promise<Case> {
  const mail = mailOf(session);
  const facts = await gatherFacts(session, awakeSince);
  return { session, facts, decision: rules(facts), mail };
}

function mailOf({ store, worker }: Session): string {
  const sql = "SELECT max(id), sum(state = 'pending') FROM messages WHERE destination = ?";
  return JSON.stringify(store.database.query(sql, addressOf(worker).key));
}

/** Whether nobody has changed what the decision rests on. If someone has, the next look decides afresh. */
function isCurrent({ session, mail }: Case): boolean {
  const { stage, status, isHeld, memory, launch, branch } = session.worker;
  const now = session.store.workers.get(session.worker.id);
  const changes = now && differences(now, { stage, status, isHeld, memory, launch, branch });
  return changes !== undefined && Object.keys(changes).length === 0 && mailOf(session) === mail;
}

function commit(judged: Case, more: Partial<Worker> = {}): boolean {
  const { session: { store, worker }, facts: { agent, work, now }, decision } = judged;
  const { status, reason, outlook, memory, isNews } = decision;
  const isQuiet = isAtPrompt(agent.state) || agent.state === "exited";
  const changes = differences(worker, {
    status,
    reason,
    outlook,
    memory,
    work,
    ...more,
    conversation: agent.conversation ?? worker.conversation,
    lastWords: agent.lastWords ?? worker.lastWords,
    idleSince: isQuiet ? worker.idleSince ?? now : undefined,
  });
  if (Object.keys(changes).length === 0 && !decision.action) return true;
  return store.transaction(() => {
    if (!isCurrent(judged)) return false;
    store.workers.update(worker.id, changes);
    if (changes.idleSince) store.log(worker.name, "saw", describeStop(judged.facts));
    if (more.stage) {
      store.log(worker.name, "saw", more.stage === "killed" ? "its session was closed" : "its agent ended");
    }
    if (changes.status || changes.reason) store.log(worker.name, "decided", `${status}: ${reason}`);
    if (isNews) reportStatus(store, { ...worker, ...changes });
    return true;
  });
}

function describeStop({ agent: { state, detail, lastWords } }: Facts): string {
  const words = detail ?? lastWords;
  return `the agent is ${state}${words ? `: ${squash(words, 300)}` : ""}`;
}

/** Gives the causes to remember for the checks that GitHub will not run again. A passing fault throws. */
async function runAgain({ store, worker, batch }: Session, checks: Check[], clients: Clients): Promise<string[]> {
  const refused = [];
  for (const run of Map.groupBy(checks, ({ runId }) => runId).values()) {
    try {
      await rerun(await clients.of(batch), run[0]!);
      store.log(worker.name, "did", `ran ${squash(run[0]!.name, 100)} again`);
    } catch (error) {
      if (error instanceof GitHubError && error.isTemporary) throw error;
      store.log(worker.name, "error", describeError(error));
      refused.push(...run.map(refusalOf));
    }
  }
  return refused;
}
