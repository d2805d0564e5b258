// Writes tests/fixtures/store_vN.db for the present format. Run it for a release that adds a migration, and never
// again for that format:
//   deno run -A tests/support/isolate.js tests/store/make_fixture.js
import { DatabaseSync } from "node:sqlite";
import { remove } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { MIGRATIONS } from "../../lib/store/migrations.ts";
import { openStore } from "../../lib/store/open.ts";
import { findProgram } from "../../lib/system/programs.ts";
import { deliver } from "../support/steps.js";
import { installVibe } from "../support/vibe.js";
import { createWorld } from "../support/world.js";
import { fixtureOf, GITHUB, replaceEverywhere, ROOT } from "./fixture.js";

const KINDS = ["prompt", "send", "request", "report", "event", "timeout", "failure", "expired", "notice"];
const STATES = ["pending", "delivered", "failed", "withdrawn"];
/** A worker of each stage, named for it. */
const STAGES = {
  queued: { status: "queued", supervision: "busy", launch: undefined, conversation: undefined, base: undefined },
  starting: { status: "active", supervision: "busy", launch: undefined, conversation: undefined },
  failed: { status: "waiting-human", launch: undefined, conversation: undefined, base: undefined, adoptedPr: 7 },
  live: { status: "blocked", isHeld: true },
  parked: { status: "idle", metadata: { note: "Complex II" } },
  killed: { status: "waiting-human", firstBranch: "feat/first" },
  cleaning: {},
  cleaned: { host: "lab", site: { repo: "/lab/repo", socket: "/lab/tmux", plannedDir: "/planned" } },
};

const config = { hosts: { lab: { ssh: "lab.invalid" } } };
await using world = await createWorld({ script: deliver(), ci: "success", reviewer: "APPROVED", config });
await useBoss();
const birth = addTheRest();
const path = join(world.bossHome, "boss.db");
replaceEverywhere(path, [
  [world.env.PATH, world.bin],
  [findProgram("bash", world.env), join(world.bin, "bash")],
  [world.root, ROOT],
  [world.github.url, GITHUB],
  [birth.split("/")[0], "an-earlier-boot"],
]);
remove(fixtureOf(MIGRATIONS.length));
using database = new DatabaseSync(path);
database.prepare("VACUUM INTO ?").run(fixtureOf(MIGRATIONS.length));
using copy = new DatabaseSync(fixtureOf(MIGRATIONS.length));
copy.exec("PRAGMA journal_mode = WAL");

/** The real program writes one record of each shape. */
async function useBoss() {
  installVibe(world.bin, { version: 3 });
  await world.succeed("review", "human", "SDHA", "--notify", "file::~/reports", "--budget", "50M", "--follow");
  const pane = await world.startAgent("codex");
  const waiter = ["--shell", '[ -s "$BOSS_CURSOR_FILE" ] && exec sleep 600; echo 42 | tee "$BOSS_CURSOR_FILE"'];
  const keys = { active: "file::~/events", paused: `tmux::pane::${pane}`, completed: "slack::channel::C123" };
  for (const [name, key] of Object.entries(keys)) {
    await world.succeed("watch", "add", "--name", name, "--forever", "--session-key", key, ...waiter);
  }
  const isWaiting = ({ command }) => command === "sleep 600";
  await world.until("all wait again", () => world.processes().filter(isWaiting).length === 3);
  await world.succeed("watch", "pause", "paused");
  await world.succeed("watch", "pause", "completed");
  await world.succeed("pause");
  await world.succeed("supervisor", "stop");
}

/** Copies those records into the stages that pass too quickly to catch, and drops this machine's environment. */
function addTheRest() {
  using store = openStore(world.env);
  const env = { HOME: world.home, PATH: world.bin, ...world.github.env };
  const { id: _, ...worker } = store.workers.get(1);
  store.batches.update(worker.batchId, { env });
  for (const [name, changes] of Object.entries(STAGES)) {
    const place = { name, uid: name, key: name, branch: `feat/${name}`, dir: join(world.home, name) };
    const { id } = store.workers.insert({ ...worker, ...place, stage: name, reason: `it is ${name}`, ...changes });
    if (name === "parked") store.prCaches.insert({ id, at: 0, error: "GitHub answered 502" });
  }
  const watches = store.watches.where("1 ORDER BY created_at");
  watches[2].address.binding.vibe.env = env;
  for (const { id, name, address } of watches) store.watches.update(id, { env, address, stage: name });
  for (const stage of ["failed", "removed"]) {
    store.watches.insert({ ...watches[0], id: `${stage}-watch`, name: stage, stage, env, run: undefined });
  }
  const { id: __, ...message } = store.messages.where("kind = 'report'")[0];
  for (const [index, kind] of KINDS.entries()) {
    store.messages.insert({ ...message, kind, text: `A ${kind}`, state: STATES[index % STATES.length] });
  }
  const incident = { key: "disk", cause: "too little disk", until: "The queue goes on when there is room" };
  store.incidents.insert({ ...incident, startedAt: Date.now() - 1000, endedAt: Date.now() });
  store.log("failed", "error", "it could not start");
  const notes = { lowDisk: "too little disk", failedStarts: 1, unpausedAt: Date.now(), issueInFlight: Date.now() };
  for (const [key, value] of Object.entries(notes)) store.notes.set(key, value);
  return worker.launch.process.birth;
}
