// `deno task picture`: photographs the live board during the demo, for the README.
import { join } from "../../lib/base/paths.ts";
import { CHECKOUT } from "../support/provision.js";
import { stageScenario, SUBJECTS } from "./scenario.js";
import { screenToSvg } from "./svg.js";

const [COLUMNS, ROWS] = [100, 10];

// The scene stands still with one gene done, one handed over, and one in the middle of its fix.
const never = new Promise(() => {});
const wait = ({ who, worker, round }) => who === "agent" && worker === "review-seca" && round === 1 ? never : undefined;

await using world = await stageScenario({ wait });
await world.succeed("review", ...SUBJECTS);
await world.untilPrompts("review-seca", 2);
const pane = await world.startPane([...world.command, "status", "--watch"], { width: COLUMNS, height: ROWS });
await world.untilScreen(pane, /1 done, 1 working, 1 needs you/);
const screen = await world.tmux("capture-pane", "-p", "-e", "-t", pane);
const path = join(CHECKOUT, "docs/board.svg");
Deno.writeTextFileSync(path, screenToSvg(screen, { columns: COLUMNS, title: "boss status --watch" }));
console.log(`Wrote ${path}`);
