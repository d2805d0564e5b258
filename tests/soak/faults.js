// The faults of the weekend. Each begins, calls `begun`, and ends once boss has shown that it met it.
import { signalProcess } from "../../lib/system/end_processes.ts";

const LIMITED_MS = 6000;

export async function usageLimit({ crew, until, hasIncident }, begun) {
  crew.limitedUntil = Date.now() + LIMITED_MS;
  begun();
  await until("the limit is an incident", () => {
    // On a busy machine the window would reset before anyone had met it.
    if (crew.refusals === 0) crew.limitedUntil = Date.now() + LIMITED_MS;
    return hasIncident("usage-limit");
  });
  await until("the window has reset", () => Date.now() > crew.limitedUntil);
}

export async function reviewerOutage({ world, team, until, hasIncident }, begun) {
  const reruns = () => world.github.requests.filter(({ path }) => path.includes("/rerun")).length;
  team.isReviewerOut = true;
  begun();
  await until("the outage is an incident", () => hasIncident("reviewer"));
  const before = reruns();
  await until("the reviewer has been tried again", () => reruns() > before);
  team.isReviewerOut = false;
}

export async function redBase({ team, until, hasIncident, workers }, begun) {
  await team.breakBase();
  begun();
  await until("the red base is an incident", () => hasIncident("red-base") && team.failedForBase.size >= 2);
  team.failsNewRuns = false;
  // A failure that boss first sees when the base is green again is rightly the worker's.
  const hasSeen = ({ name, ruleState, status }) =>
    !team.failedForBase.has(name) || ruleState.redBase || status === "waiting-human";
  await until("boss has seen each failure", () => workers().every(hasSeen));
  await team.fixBase();
}

export async function lostHost({ lab, until, hasIncident }, begun) {
  lab.network.cut();
  begun();
  await until("the lost host is an incident", () => hasIncident("unreachable"));
  lab.network.restore();
}

/** Everything on this machine dies at once. The supervisor is started at login, before the network is up. */
export async function reboot({ world, crew, lab, until, workers }, begun) {
  begun();
  // A reply that is on its way to an agent as that dies is in no transcript, and nobody could count it.
  crew.isPaused = true;
  const recorded = () => crew.records().filter(({ type }) => type === "token_usage_record").length;
  await until("every reply is recorded", () => recorded() === world.model.replies);
  await until("the machine is down", () => {
    const left = world.processes().filter(({ pid, command }) => !command.startsWith("unshare") && isHere(pid));
    left.forEach(({ pid }) => signalProcess(pid, "SIGKILL"));
    return left.length === 0;
  });
  crew.cutOff(workers().filter(({ host }) => !host).map(({ name }) => name));
  lab?.network.cut();
  // The other hosts' agents can still reach GitHub.
  world.github.fail("bad-gateway", {
    times: Infinity,
    match: ({ method, path }) => !(method === "POST" && path.endsWith("/pulls")),
  });
  crew.isPaused = false;
  await world.succeed("supervisor", "start");
  await world.untilPolls(2);
  world.github.recover();
  lab?.network.restore();
}

/** Whether a process is boss's own or an agent's, and not another machine's or one of the team's. */
function isHere(pid) {
  try {
    const [own, its] = ["self", pid].map((each) => Deno.readLinkSync(`/proc/${each}/ns/pid`));
    return own === its && Number(Deno.readTextFileSync(`/proc/${pid}/stat`).split(") ")[1].split(" ")[1]) !== Deno.pid;
  } catch {
    return Deno.build.os !== "linux";
  }
}
