// Boss, made mortal. Boss starts itself again by its main module, so the supervisor runs this too.
// It adds each point that it passes to the file `points`, and dies, once, at the one that `fatal-point` names.
import { readText } from "../../lib/base/files.ts";
import { dirname, join } from "../../lib/base/paths.ts";
import { watchSteps } from "./steps.js";

const root = dirname(Deno.env.get("BOSS_HOME"));
const { kill, writeTextFileSync } = Deno;
const fatal = readText(join(root, "fatal-point"));

if (fatal !== undefined) {
  const doer = Deno.args.join(" ") === "supervisor run" ? "supervisor" : `boss ${Deno.args[0]}`;
  const counts = new Map();
  watchSteps((step, moment) => {
    const kind = `${doer}: ${moment} ${step}`;
    counts.set(kind, (counts.get(kind) ?? 0) + 1);
    const point = `${kind} #${counts.get(kind)}`;
    writeTextFileSync(join(root, "points"), `${point}\n`, { append: true });
    if (point !== fatal || readText(join(root, "victim")) !== undefined) return;
    writeTextFileSync(join(root, "victim"), String(Deno.pid));
    kill(Deno.pid, "SIGKILL");
  });
}

await import("../../boss.ts");
