import assert from "node:assert/strict";
import { fc, forAllAsync } from "../support/property.js";
import { systemTest } from "../support/test.js";
import { createRig, describeFiles, describeGit } from "./spare_rig.js";

const FILES = {
  ".gitignore": "*.log\nbuild/\n",
  "top": "top\n",
  ...Object.fromEntries(
    ["a", "b", "c"].flatMap((name) =>
      ["f", "g", "sub/f", "sub/deep/f"].map((path) => [`${name}/${path}`, `${name}\n`])
    ),
  ),
  "a/link": { link: "f" },
  "c/é 🧬\n-x": "odd\n",
};
const DIRECTORIES = ["a", "a/sub", "a/sub/deep", "b", "b/sub", "c", "c/sub/deep", "module", "."];
const PATHS = ["top", ".gitignore", "a/f", "a/g", "a/link", "a/sub/deep/f", "b/f", "b/sub/f", "c/f", "c/sub/f"];

/** Each makes a commit on the one before. */
const HISTORY = [
  `mkdir module; git update-index --add --cacheinfo 160000,$(git rev-parse HEAD),module; chmod +x b/f`,
  `echo newer >a/f; git rm -rq a/sub; mkdir d; echo new >d/f; chmod -x b/f`,
  `git rm -rq b c/f; echo file >b; mkdir c/f; echo nested >c/f/f; ln -sf g a/link`,
  `echo 'f text eol=crlf' >c/.gitattributes`,
];

/** What a task may do to the files `$F` and `$G`, and the directories `$D` and `$E`. Any of it may fail. */
const DEEDS = [
  `echo edited >>$F`,
  `cp -p $F "$HOME/time"; printf X | dd of=$F conv=notrunc; touch -r "$HOME/time" $F`,
  `rm $F`,
  `rm -r $D/*`,
  `chmod 600 $F`,
  `chmod +x $F`,
  `chmod -R g+w $D`,
  `chmod 700 $D; touch $D/later`,
  `mkdir -p $D/build/locked; touch $D/build/locked/f; chmod 500 $D/build/locked`,
  `ln $F "$(mktemp -u "$HOME/link.XXXXXX")"`,
  `mv $F x; mv $G $F; mv x $G`,
  `mv $D x; mv $E $D; mv x $E; touch $D/later $E/later`,
  `mv $D $E/; touch $E/*/later`,
  `rm $F; mkdir -p $F/inside`,
  `mv $D "$(mktemp -d "$HOME/away.XXXXXX")/it" && ln -s "$HOME/outside" $D`,
  `rm $F; ln -s "$HOME/outside/f" $F`,
  `mkdir -p $D/empty/too; echo secret >$D/run.log; echo '*' >$E/.gitignore`,
  `mkfifo $D/pipe`,
  `touch "$D/$(printf 'not\\377utf8')"`,
  `git init -q $D/build/clone; git init -q $E`,
  `git update-index --assume-unchanged $F; echo hidden >$F`,
  `git update-index --skip-worktree $F; rm $F`,
  `touch $D/intended; git add -N $D/intended; git rm -q --cached $F`,
  `git update-index --split-index --untracked-cache`,
  `git sparse-checkout set $D`,
  `git sparse-checkout disable`,
  `git config extensions.worktreeConfig true; git config --worktree core.autocrlf true; rm $F; git checkout $F`,
  `echo '* text eol=crlf' >$D/.gitattributes; rm $F; git checkout $F`,
  `echo work >$F; git add -A; git commit -qm Work`,
  `git checkout -q --detach v2`,
  `echo mine >a/f; git commit -qam Mine; git merge v2`,
  `echo mine >a/f; git commit -qam Mine; git rebase v2`,
  `git bisect start HEAD; git update-ref refs/worktree/mark HEAD`,
  `touch "$(git rev-parse --git-path index.lock)"`,
];

const deed = fc.record({
  script: fc.constantFrom(...DEEDS),
  F: fc.constantFrom(...PATHS),
  G: fc.constantFrom(...PATHS),
  D: fc.constantFrom(...DIRECTORIES),
  E: fc.constantFrom(...DIRECTORIES),
});
const task = fc.record({
  version: fc.constantFrom(0, 1, 1, 2, 2, 3, 3, 4),
  cone: fc.constantFrom([], ["a"], ["b/sub", "c"], ["a", "c", "d"]),
  deeds: fc.array(deed, { minLength: 2, maxLength: 8 }),
});
const tasks = fc.array(task, { minLength: 3, maxLength: 3 });

/** `RECYCLING_RUNS=200` searches further. */
systemTest("whatever its earlier tasks did, a recycled worktree cannot be told from a new one", async () => {
  await using rig = await createRig(FILES);
  rig.write("outside/f", "not the worktree's\n");
  const outside = describeFiles(`${rig.home}/outside`);
  const commits = [rig.head];
  for (const [index, script] of HISTORY.entries()) {
    const commit = `${script}; git add -A; git commit -qm v; git tag v${index + 1}; git rev-parse HEAD`;
    commits.push(await rig.sh(commit, rig.checkout));
  }
  await rig.git("config", "extensions.worktreeConfig", "true");

  const describe = async (worker) => ({ files: describeFiles(worker.dir), ...await describeGit(rig, worker) });
  const known = new Map();
  const describeNew = (base, sparse) =>
    known.getOrInsertComputed(`${base} ${sparse}`, async () => {
      const worker = await rig.make({ base, sparse, maxSpares: 0 });
      assert.equal(worker.isRecycled, false);
      return describe(worker).finally(() => rig.remove(worker));
    });

  const seen = { recycled: 0, sparse: 0, discarded: 0 };
  const runs = Number(Deno.env.get("RECYCLING_RUNS") ?? 8);
  await forAllAsync([tasks, fc.nat(2)], async (tasks, kind) => {
    await rig.host.dropSpares({});
    for (const [index, { version, cone, deeds }] of [...tasks, { ...tasks[0], deeds: [] }].entries()) {
      const [base, sparse] = [commits[version], kind === 0 ? ["bulk", ...cone] : []];
      const began = Date.now();
      const worker = await rig.make({ base, sparse });
      if (index > 0) {
        const isReused = worker.isRecycled && Deno.statSync(`${worker.dir}/bulk/7`).mtime < began;
        seen[isReused ? kind === 0 ? "sparse" : "recycled" : "discarded"]++;
        assert.deepEqual(await describe(worker), await describeNew(base, sparse));
      }
      const lines = deeds.map(({ script, F, G, D, E }) => `F=${F} G=${G} D=${D} E=${E}; (${script}) 2>/dev/null`);
      // A deed that writes through a link of its own making is no fault of boss's.
      await rig.sh(`mv ~/outside ~/safe; ${lines.join("\n")}\nmv ~/safe ~/outside`, worker.dir);
      await rig.remove(worker);
      assert.deepEqual(describeFiles(`${rig.home}/outside`), outside);
    }
  }, { runs, shrinks: false });

  // Discarding every spare, or writing every file again, would pass all of the above.
  assert.ok(seen.recycled >= runs && seen.sparse > 0 && seen.discarded > 0, JSON.stringify(seen));
  await rig.host.dropSpares({});
  await rig.untilNothingLeft();
});
