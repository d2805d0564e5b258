import assert from "node:assert/strict";
import { zstdCompressSync } from "node:zlib";
import { claude } from "../../lib/agents/claude/claude.ts";
import { codex } from "../../lib/agents/codex/codex.ts";
import { findRollout } from "../../lib/agents/codex/rollouts.ts";
import { promptsSince } from "../../lib/agents/receipt.ts";
import { unlessMissing, writeAtomically } from "../../lib/base/files.ts";
import { fc, forAll } from "../support/property.js";
import { scratchDirectory, systemTest } from "../support/test.js";

const line = (fields) => `${JSON.stringify({ timestamp: new Date().toISOString(), ...fields })}\n`;
const event = (type, fields) => line({ type: "event_msg", payload: { type, ...fields } });

const DIALECTS = {
  Codex: {
    agent: codex,
    prompt: (text) => event("item_completed", { item: { type: "UserMessage", content: [{ type: "text", text }] } }),
    end: (words) => event("task_complete", { last_agent_message: words }),
    noise: (text) => event("token_count", { text }),
  },
  Claude: {
    agent: claude,
    prompt: (content) => line({ type: "user", message: { content } }),
    end: (text) => line({ type: "assistant", message: { stop_reason: "end_turn", content: [{ type: "text", text }] } }),
    noise: (content) => line({ type: "user", isSidechain: true, message: { content } }),
  },
};

const endOf = ({ transcript }) => ({ transcript, offset: unlessMissing(() => Deno.statSync(transcript))?.size ?? 0 });
const append = (path, text) => Deno.writeTextFileSync(path, text, { append: true });

for (const [name, { agent, prompt, end, noise }] of Object.entries(DIALECTS)) {
  systemTest(`${name}'s record, cut at any byte, reads as far as its last whole line`, () => {
    using scratch = scratchDirectory();
    const path = `${scratch.path}/record`;
    append(path, prompt("hello"));
    const bytes = new TextEncoder().encode(end("é 🧬").trimEnd());
    for (const byte of bytes) {
      assert.equal(agent.transcripts.tail(path).last.kind, "prompt");
      Deno.writeFileSync(path, Uint8Array.of(byte), { append: true });
    }
    assert.equal(agent.transcripts.tail(path).last.words, "é 🧬");
  });

  systemTest(`${name}'s record is read only at its end, past long lines that mean nothing`, () => {
    using scratch = scratchDirectory();
    const transcript = `${scratch.path}/record`;
    append(transcript, prompt("long ago"));
    // A hole takes no room on disk, and is more than a string can hold.
    Deno.truncateSync(transcript, 5 * 2 ** 30);
    append(transcript, "\n");
    const mark = endOf({ transcript });
    append(transcript, prompt("just now") + end("Finished.") + noise("x".repeat(200_000)));
    assert.equal(agent.transcripts.tail(transcript).last.words, "Finished.");
    assert.deepEqual(promptsSince(agent, mark, { transcript }), ["just now"]);
  });

  systemTest(`${name}'s receipts come after the mark, or in the conversation that followed`, () => {
    using scratch = scratchDirectory();
    const [first, second] = ["first", "second"].map((id) => ({ id, transcript: `${scratch.path}/${id}` }));
    assert.deepEqual(promptsSince(agent, endOf(first), first), []);
    append(first.transcript, prompt("again"));
    const mark = endOf(first);
    append(first.transcript, end("again") + noise("again"));
    assert.deepEqual(promptsSince(agent, mark, first), []);
    append(second.transcript, prompt("again"));
    assert.deepEqual(promptsSince(agent, mark, second), ["again"]);
  });

  systemTest(`a line of any other shape means nothing in ${name}'s transcript`, () => {
    using scratch = scratchDirectory();
    forAll([fc.jsonValue()], (value) => {
      const path = `${scratch.path}/${crypto.randomUUID()}`;
      append(path, line({ payload: value, message: value }));
      assert.equal(agent.transcripts.tail(path).last, undefined);
    });
  });
}

systemTest("Claude's transcript of a skill reads as it was typed", () => {
  using scratch = scratchDirectory();
  const content = "<command-message>review</command-message>\n<command-name>/review</command-name>\n" +
    "<command-args>human SDHA</command-args>";
  append(`${scratch.path}/transcript`, DIALECTS.Claude.prompt(content));
  assert.deepEqual(claude.transcripts.promptsFrom(`${scratch.path}/transcript`, 0), ["/review human SDHA"]);
});

systemTest("Codex's rollout is the interactive one of that directory, begun since the start", async () => {
  using home = scratchDirectory();
  const location = { env: { CODEX_HOME: home.path }, dir: "/work", since: Date.now() - 1000 };
  const day = new Date().toISOString().slice(0, 10).replaceAll("-", "/");
  const write = (id, payload, fields) =>
    writeAtomically(
      `${home.path}/sessions/${day}/rollout-${id}.jsonl`,
      line({ type: "session_meta", payload: { id, cwd: "/work", source: "cli", ...payload }, ...fields }),
    );
  write("elsewhere", { cwd: "/work/more" });
  write("exec", { source: "exec" });
  write("sub-agent", { source: { subagent: "review" } });
  write("earlier", {}, { timestamp: new Date(location.since - 1).toISOString() });
  assert.equal(await findRollout(location), undefined);
  write("ours", { instructions: "x".repeat(100_000) });
  assert.equal((await findRollout(location)).id, "ours");
});

systemTest("a prompt that a conversation takes along to its new file is no receipt", () => {
  using scratch = scratchDirectory();
  const moved = { transcript: `${scratch.path}/moved` };
  const said = (timestamp) => line({ timestamp, type: "user", message: { content: "Continue" } });
  const mark = { transcript: `${scratch.path}/first`, offset: 9, after: Date.parse("2026-01-01T00:00:01Z") };
  append(moved.transcript, said("2026-01-01T00:00:00Z"));
  assert.deepEqual(promptsSince(claude, mark, moved), []);
  append(moved.transcript, said("2026-01-01T00:00:02Z"));
  assert.deepEqual(promptsSince(claude, mark, moved), ["Continue"]);
});

systemTest("a rollout that Codex has compressed can still be read and resumed", () => {
  using scratch = scratchDirectory();
  const path = `${scratch.path}/rollout.jsonl`;
  Deno.writeFileSync(`${path}.zst`, zstdCompressSync(DIALECTS.Codex.end("Finished.")));
  assert.deepEqual([codex.transcripts.exists(path), codex.transcripts.tail(path).last.words], [true, "Finished."]);
  Deno.writeTextFileSync(`${path}.zst`, "damaged");
  assert.equal(codex.transcripts.tail(path).last, undefined);
});

systemTest("a turn of Codex's that ends with no words and no error is at a limit only if a window is spent", () => {
  using scratch = scratchDirectory();
  const lastOf = (used_percent, credits) => {
    const path = `${scratch.path}/${crypto.randomUUID()}`;
    const rate_limits = { primary: { used_percent, resets_at: 1_800_000_000 }, credits };
    append(path, event("task_started") + event("token_count", { rate_limits }) + event("task_complete"));
    return codex.transcripts.tail(path).last;
  };
  assert.deepEqual([lastOf(100).blocker, lastOf(100).resetsAt], ["usage-limit", 1_800_000_000_000]);
  assert.deepEqual([lastOf(99).kind, lastOf(100, { has_credits: true }).kind], ["completed", "completed"]);
});
