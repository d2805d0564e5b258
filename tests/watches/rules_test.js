import assert from "node:assert/strict";
import { decide } from "../../lib/watches/rules.ts";
import { TERMS } from "./rig.js";

const NOW = 1_000_000;
const FOREVER = { isForever: true };

function watchWith(terms = {}, more = {}) {
  const times = { lastStartedAt: NOW - 30_000, deadline: NOW + 5000 };
  return {
    id: "abc",
    stage: "active",
    burstScore: 0,
    losses: 0,
    ...times,
    terms: { ...TERMS, prefix: "Go on.", ...terms },
    ...more,
  };
}

const exited = (code, stdout = "news") => ({ kind: "exited", code, stdout, stderr: "first\nlast" });
const STOPPED = { kind: "stopped" };
const LOST = { kind: "lost", stderr: "" };

const CASES = [
  ["an event ends a one-shot watch", watchWith(), exited(0), "completed", ["event"]],
  ["an event re-arms a forever watch", watchWith(FOREVER), exited(0), "active", ["event"]],
  ["124 ends a one-shot watch", watchWith(), exited(124), "failed", ["timeout"]],
  ["124 re-arms a forever watch", watchWith(FOREVER), exited(124), "active", ["timeout"]],
  ["124 as a retry code is silent", watchWith({ ...FOREVER, retryCodes: [124] }), exited(124), "active", []],
  ["124 as a retry code retries a one-shot watch", watchWith({ retryCodes: [124] }), exited(124), "active", []],
  ["a deadline ends a one-shot watch", watchWith({ retryCodes: [124] }, { deadline: NOW }), STOPPED, "failed", [
    "timeout",
  ]],
  ["a deadline re-arms a forever watch", watchWith(FOREVER, { deadline: NOW }), STOPPED, "active", ["timeout"]],
  [
    "a deadline is as silent as 124",
    watchWith({ ...FOREVER, retryCodes: [124] }, { deadline: NOW }),
    STOPPED,
    "active",
    [],
  ],
  ["an event that is seen late still counts", watchWith({}, { deadline: 0, expiresAt: 0 }), exited(0), "completed", [
    "event",
  ]],
  ["a failure ends a forever watch too", watchWith(FOREVER), exited(1), "failed", ["failure"]],
  ["a failure can be silent", watchWith({ reportsFailure: false }), exited(1), "failed", []],
  ["75 fails unless it is a retry code", watchWith({ retryCodes: [9] }), exited(75), "failed", ["failure"]],
  ["a lifetime outranks a time-out", watchWith(FOREVER, { deadline: NOW, expiresAt: NOW }), STOPPED, "completed", [
    "expired",
  ]],
  ["a paused watch meets no deadline", watchWith({}, { stage: "paused", deadline: NOW }), STOPPED, "paused", []],
  ["a waiter that was lost runs again", watchWith(), LOST, "active", []],
  ["a waiter that is lost again and again fails", watchWith({}, { losses: 2 }), LOST, "failed", ["failure"]],
  ["reboots never add up to a failure", watchWith({}, { losses: 2, lastStartedAt: 0 }), LOST, "active", []],
];

for (const [name, watch, result, stage, kinds] of CASES) {
  Deno.test(name, () => {
    const { changes, followUps } = decide(watch, result, NOW);
    assert.deepEqual([{ ...watch, ...changes }.stage, followUps.map(({ kind }) => kind)], [stage, kinds]);
  });
}

Deno.test("only an event has the prefix, and a failure has the code and the end of stderr", () => {
  const textOf = (result, terms) => decide(watchWith(terms), result, NOW).followUps[0].text;
  assert.equal(textOf(exited(0)), "Go on.\n\nnews");
  assert.equal(textOf(exited(0, "")), "Go on.");
  assert.equal(textOf(exited(0), { prefix: undefined }), "news");
  assert.match(textOf(exited(0, ""), { prefix: undefined }), /^Watch abc fired/);
  assert.match(textOf(exited(124)), /^Watch abc timed out/);
  assert.match(textOf(exited(3)), /^Watch abc failed.* code 3\..*\n> first\n> last$/);
});

Deno.test("a retry stays within a one-shot watch's time-out, and is a new cycle of a forever one", () => {
  assert.deepEqual(decide(watchWith(), exited(75), NOW).changes, { startAt: NOW + 30_000, deadline: NOW + 5000 });
  assert.deepEqual(decide(watchWith(FOREVER), exited(75), NOW).changes, { startAt: NOW + 30_000, deadline: undefined });
});

Deno.test("a tight loop is slowed and reported once, and a long wait makes up for it", () => {
  let [watch, now, kinds] = [watchWith(FOREVER), NOW, []];
  while (now < NOW + 3_600_000) {
    const { changes, followUps } = decide({ ...watch, lastStartedAt: now }, exited(0), now + 10);
    [watch, now] = [{ ...watch, ...changes }, changes.startAt ?? now + 10];
    kinds.push(...followUps.map(({ kind }) => kind));
  }
  assert.deepEqual([kinds.length, kinds.filter((kind) => kind === "notice").length], [40, 1]);
  const { changes } = decide({ ...watch, lastStartedAt: now }, exited(0), now + 600_000);
  assert.deepEqual([changes.burstScore, changes.startAt, changes.lastError], [0, undefined, undefined]);
});
