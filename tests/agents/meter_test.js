import assert from "node:assert/strict";
import { claudeUsage, statusLineSetting } from "../../lib/agents/claude/usage.ts";
import { codexUsage } from "../../lib/agents/codex/usage.ts";
import { readMeter, settleMeter } from "../../lib/agents/meter.ts";
import { writeAtomically } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { usageOf } from "../../lib/workers/usage.ts";
import { scratchDirectory, systemTest } from "../support/test.js";

function rig(reader) {
  const scratch = scratchDirectory();
  const at = (name) => join(scratch.path, name);
  const toLine = (line) => typeof line === "string" ? line : `${JSON.stringify(line)}\n`;
  const sourcesOf = (names) => ({ file: at("meter"), transcripts: names.map(at), statusFile: at("status") });
  return Object.assign(scratch, {
    at,
    append: (name, ...lines) => Deno.writeTextFileSync(at(name), lines.map(toLine).join(""), { append: true }),
    read: (...names) => readMeter(reader, sourcesOf(names)),
    settle: (...names) => settleMeter(reader, sourcesOf(names)),
  });
}

const counts = { input_tokens: 100, cached_input_tokens: 60, output_tokens: 5 };
const record = (id) => ({ type: "token_usage_record", payload: { response_id: id, model: "gpt", usage: counts } });
const tokenCount = (total, rate_limits) => ({
  type: "event_msg",
  payload: { type: "token_count", info: { total_token_usage: { total }, last_token_usage: counts }, rate_limits },
});
const reply = (id, output_tokens, model = "opus") => ({
  type: "assistant",
  version: "2.1.353",
  requestId: `request-${id}`,
  message: {
    id,
    model,
    usage: { input_tokens: 1, cache_creation_input_tokens: 10, cache_read_input_tokens: 50, output_tokens },
  },
});

systemTest("Codex's replies count once, though a sub-agent's file replays them and token_count repeats them", () => {
  using meter = rig(codexUsage);
  meter.append("parent", { type: "session_meta", payload: { cli_version: "0.177.3" } }, record("a"), tokenCount(1));
  meter.append("child", record("a"), record("b"));
  const { byModel, agentVersion } = meter.read("parent", "child");
  assert.deepEqual([byModel, agentVersion], [{ gpt: { input: 80, cached: 120, output: 10 } }, "0.177.3"]);
});

systemTest("an older Codex is counted by token_count, and its windows are told by their minutes", () => {
  using meter = rig(codexUsage);
  const limits = { primary: { used_percent: 85, window_minutes: 10_080, resets_at: 2000 }, secondary: null };
  meter.append(
    "own",
    { type: "turn_context", payload: { model: "old" } },
    tokenCount(1),
    tokenCount(1),
    tokenCount(2, limits),
  );
  const reading = meter.read("own");
  assert.deepEqual([reading.byModel, reading.model], [{ old: { input: 80, cached: 120, output: 10 } }, "old"]);
  assert.deepEqual(reading.limits.windows, [{ minutes: 10_080, usedPercent: 85, resetsAt: 2_000_000 }]);
});

systemTest("Claude's reply counts once at its largest, across readings and a move to a new conversation", () => {
  using meter = rig(claudeUsage);
  meter.append("first", reply("a", 2), reply("error", 9, "<synthetic>"));
  meter.read("first");
  meter.append("first", reply("a", 30), { type: "cost-state", sessionId: "first", totalCostUSD: 1 });
  meter.append("second", reply("a", 30), reply("b", 4));
  meter.append("status", { session_id: "second", cost: { total_cost_usd: 0.5 } });
  const { byModel, reportedUsd, model } = meter.read("second");
  assert.deepEqual([byModel, reportedUsd, model], [{ opus: { input: 22, cached: 100, output: 34 } }, 1.5, "opus"]);
});

systemTest("Claude's compaction counts once its totals are saved, and stays counted", () => {
  using meter = rig(claudeUsage);
  const used = { inputTokens: 2, cacheCreationInputTokens: 20, cacheReadInputTokens: 900, outputTokens: 302 };
  meter.append("own", reply("a", 2), { type: "system", subtype: "compact_boundary" });
  meter.append("own", { type: "cost-state", sessionId: "own", totalCostUSD: 1, modelUsage: { "opus[1m]": used } });
  assert.deepEqual(meter.read("own").byModel, { opus: { input: 22, cached: 900, output: 302 } });
  meter.append("own", reply("b", 4));
  assert.deepEqual(meter.read("own").byModel, { opus: { input: 33, cached: 950, output: 306 } });
});

systemTest("the dollars that Claude had not saved when it died stay counted after a resume, and only once", () => {
  using meter = rig(claudeUsage);
  const show = (usd) =>
    writeAtomically(meter.at("status"), JSON.stringify({ session_id: "own", cost: { total_cost_usd: usd } }));
  const save = (totalCostUSD) => meter.append("own", { type: "cost-state", sessionId: "own", totalCostUSD });
  const settle = () => meter.settle("own");
  const steps = [
    () => save(1),
    settle,
    () => show(5),
    settle,
    settle,
    () => show(3),
    () => save(4),
    settle,
    () => show(6),
  ];
  assert.deepEqual(steps.map((step) => (step(), meter.read("own").reportedUsd)), [1, 1, 5, 5, 5, 7, 8, 8, 10]);
});

systemTest("the meter reads only what is new, and waits for the end of a long line", () => {
  using meter = rig(codexUsage);
  meter.append("own", record("a"));
  meter.read("own");
  Deno.writeTextFileSync(meter.at("own"), `${JSON.stringify(record("x"))}\n`);
  const line = JSON.stringify({ ...record("b"), padding: "é".repeat(3e6) });
  meter.append("own", line.slice(0, -9));
  assert.equal(meter.read("own").byModel.gpt.output, 5);
  meter.append("own", `${line.slice(-9)}\n`);
  assert.equal(meter.read("own").byModel.gpt.output, 10);
  Deno.removeSync(meter.at("own"));
  assert.equal(meter.read("own").byModel.gpt.output, 10);
});

systemTest("a quick reading leaves a backlog for the next, and an endless line is passed over", () => {
  using meter = rig(codexUsage);
  for (const line of [record("a"), `${"x".repeat(20e6)}\n`, record("b")]) meter.append("own", line);
  const sources = { file: meter.at("count"), transcripts: [meter.at("own")], statusFile: meter.at("status") };
  const quickly = () => readMeter(codexUsage, sources, { isQuick: true }).byModel.gpt.output;
  assert.deepEqual([quickly(), quickly(), quickly()], [5, 5, 10]);
});

systemTest("the status line keeps its input, and then runs the user's own", () => {
  using meter = rig(claudeUsage);
  const own = { type: "command", command: "printf 'mine: '; cat # a comment", padding: 2 };
  writeAtomically(meter.at(".claude/settings.json"), JSON.stringify({ statusLine: own }));
  const { command, padding } = statusLineSetting(meter.at("it's status"), {
    env: { HOME: meter.path },
    dir: "/nowhere",
  });
  const { stdout } = new Deno.Command("sh", { args: ["-c", `echo input | { ${command}\n}`] }).outputSync();
  assert.deepEqual([new TextDecoder().decode(stdout), padding], ["mine: input\n", 2]);
  assert.equal(Deno.readTextFileSync(meter.at("it's status")), "input\n");

  writeAtomically(meter.at(".claude/settings.json"), JSON.stringify({ statusLine: { command: "echo it's broken" } }));
  const broken = statusLineSetting(meter.at("status"), { env: { HOME: meter.path }, dir: "/nowhere" });
  new Deno.Command("sh", { args: ["-c", `echo input | { ${broken.command}\n}`] }).outputSync();
  assert.equal(Deno.readTextFileSync(meter.at("status")), "input\n");
});

Deno.test("dollars come from the user's prices, else from the agent, and are otherwise unknown", () => {
  const million = { input: 1e6, cached: 1e6, output: 1e6 };
  const prices = { a: { input: 2, cached: 0.5, output: 10 }, b: { input: 1, output: 1 } };
  const usd = (byModel, reportedUsd) => usageOf({ byModel, reportedUsd }, undefined, { prices }).usd;
  assert.deepEqual(
    [usd({ a: million, b: million }, 3), usd({ a: million, c: million }, 3), usd({ constructor: million }), usd({})],
    [15.5, 3, undefined, undefined],
  );
  const counted = usageOf({ byModel: { a: million } }, undefined, { prices });
  assert.deepEqual(usageOf({ byModel: {} }, counted, { prices }), counted);
});
