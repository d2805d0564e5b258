import assert from "node:assert/strict";
import { join } from "../../lib/base/paths.ts";
import { logMatch } from "../../lib/conditions/log.ts";
import { fc, forAll } from "../support/property.js";
import { scratchDirectory, systemTest } from "../support/test.js";

const append = (path, text) => Deno.writeTextFileSync(path, text, { append: true });

/** Takes a log's baseline. `read` gives the matches since, and `restart` keeps nothing but the cursor. */
function follow(path) {
  const open = () => logMatch(path, { match: /ERROR/, eventLimit: Infinity });
  let condition = open();
  let { state } = condition.look();
  const read = () => {
    const finding = condition.look(state);
    state = finding.state;
    return [...finding.summary?.data.lines ?? [], ...finding.isBehind ? read() : []];
  };
  return { read, restart: () => condition = open() };
}

function logTest(name, test) {
  systemTest(name, () => {
    using scratch = scratchDirectory();
    const path = join(scratch.path, "app.log");
    append(path, "ERROR old\n");
    test({ path, ...follow(path) });
  });
}

logTest("a rotated log is read for as long as its writer keeps to it", ({ path, read }) => {
  Deno.renameSync(path, `${path}.1`);
  append(path, "");
  assert.deepEqual(read(), []);
  append(`${path}.1`, "ERROR late, with no line end");
  append(path, "ERROR new\n");
  assert.deepEqual(read(), ["ERROR late, with no line end", "ERROR new"]);
});

logTest("the last lines of a log that is deleted are not lost", ({ path, read }) => {
  append(path, "ERROR last\n");
  Deno.removeSync(path);
  append(path, "ERROR new\n");
  assert.deepEqual(read(), ["ERROR last", "ERROR new"]);
});

logTest("an older log that begins the same is not taken for a copy", ({ path, read }) => {
  append(`${path}.1`, "ERROR old\nERROR last year\n");
  Deno.utimeSync(`${path}.1`, 1, 1);
  Deno.writeTextFileSync(path, "ERROR new\n");
  assert.deepEqual(read(), ["ERROR new"]);
});

logTest("a long backlog and an endless line are read through", ({ path, read }) => {
  append(path, `${"x".repeat(5_000_000)}\n${"fine\n".repeat(100_000)}ERROR at the end\n`);
  assert.deepEqual(read(), ["ERROR at the end"]);
});

systemTest("each line is reported once and in order, through any rotations and restarts", () => {
  const rotations = {
    none() {},
    rename: Deno.renameSync,
    copyAndTruncate(path, rotated) {
      Deno.copyFileSync(path, rotated);
      Deno.truncateSync(path);
    },
  };
  const round = fc.record({
    before: fc.nat(3),
    rotation: fc.constantFrom(...Object.keys(rotations)),
    restarts: fc.boolean(),
  });
  forAll([fc.array(round, { maxLength: 8 })], (rounds) => {
    using scratch = scratchDirectory();
    const path = join(scratch.path, "app.log");
    append(path, "ERROR old\n");
    const { read, restart } = follow(path);
    const [written, reported] = [[], []];
    const write = () => append(path, `${written[written.push(`ERROR ${written.length} é`) - 1]}\n`);
    for (const [index, { before, rotation, restarts }] of rounds.entries()) {
      for (let i = 0; i < before; i++) write();
      rotations[rotation](path, `${path}.${index}`);
      write();
      if (restarts) restart();
      reported.push(...read());
    }
    assert.deepEqual(reported, written);
  }, { runs: 60 });
});
