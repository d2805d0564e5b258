// `deno task crash [RUNS] [FIRST_SEED] [SCENARIO…]`. A seed stands for one point of one scenario.
import { limiter } from "../../lib/base/async.ts";
import { obstacleTo } from "../support/hosts/machine.js";
import { SSH_PROGRAMS } from "../support/hosts/sshd.js";
import { isSteady, play, SCENARIOS, seedOf } from "./trial.js";

const [runs = 200, firstSeed = 0] = Deno.args.slice(0, 2).map(Number);
const noSshd = obstacleTo(...SSH_PROGRAMS);
if (noSshd) console.log(`remote: skipped: ${noSshd}`);
const names = (Deno.args.length > 2 ? Deno.args.slice(2) : Object.keys(SCENARIOS)).filter((name) =>
  name !== "remote" || !noSshd
);
if (!(runs >= 0 && firstSeed >= 0) || names.some((name) => !Object.hasOwn(SCENARIOS, name))) {
  console.error(`Usage: deno task crash [RUNS] [FIRST_SEED] [${Object.keys(SCENARIOS).join("|")}]…`);
  Deno.exit(2);
}
// A run mostly waits for other processes.
const limit = limiter(Number(Deno.env.get("DENO_JOBS") ?? 2 * navigator.hardwareConcurrency));

const rehearsals = await Promise.all(names.map((name) => limit(() => rehearse(name))));
const points = rehearsals.flat().sort((a, b) => seedOf(a) - seedOf(b));
const chosen = points.filter((point) => seedOf(point) >= firstSeed).slice(0, runs);
const outcomes = await Promise.all(chosen.map((point) => limit(() => attempt(point))));
const count = (outcome) => outcomes.filter((each) => each === outcome).length;
console.log(
  `${chosen.length} runs, of ${points.length} points: ${count("ok")} killed and recovered, ` +
    `${count("FAILED")} failed, ${count("missed")} took a path without their point`,
);
if (count("FAILED") > 0) Deno.exit(1);

/** Finds a scenario's points by playing it with no kill. */
async function rehearse(name) {
  const points = (await play(name)).points.filter(isSteady);
  const steps = points.filter((point) => point.includes(": before ")).length;
  console.log(`${name}: ${steps} steps, with ${points.length} points at which to die`);
  return points.map((point) => `${name} / ${point}`);
}

async function attempt(point) {
  const seed = seedOf(point);
  const [name, fatal] = point.split(" / ");
  const [outcome, detail = ""] = await play(name, fatal).then(
    ({ hasDied }) => [hasDied ? "ok" : "missed"],
    (error) => ["FAILED", `\n${error.message}\nRepeat it with \`deno task crash 1 ${seed} ${name}\`\n`],
  );
  console.log(`${outcome.padEnd(6)} seed ${seed}: ${point}${detail}`);
  return outcome;
}
