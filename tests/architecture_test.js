import assert from "node:assert/strict";
import { exists } from "../lib/base/files.ts";
import { dirname, join, relative, resolve } from "../lib/base/paths.ts";
import { systemTest } from "./support/test.js";

const ROOT = resolve(import.meta.dirname, "..");

/** The text of each file of a kind, by its path from the root. */
function read(paths, extension) {
  return new Map(paths.flatMap((path) => {
    const whole = join(ROOT, path);
    if (!Deno.statSync(whole).isDirectory) {
      return path.endsWith(extension) ? [[path, Deno.readTextFileSync(whole)]] : [];
    }
    return [...read(Array.from(Deno.readDirSync(whole), ({ name }) => join(path, name)), extension)];
  }));
}

const source = () => read(["boss.ts", "waiters", "lib"], ".ts");
const specifiersIn = (text) => Array.from(text.matchAll(/(?:from |import\()"([^"]+)"/g), ([, specifier]) => specifier);

function importsOf(path, text) {
  return specifiersIn(text).filter((name) => name.startsWith(".")).map((name) =>
    relative(ROOT, resolve(ROOT, dirname(path), name))
  );
}

systemTest("imports point down the table of layers in docs/architecture.md", () => {
  const table = Deno.readTextFileSync(join(ROOT, "docs/architecture.md")).match(/^\| `(boss\.ts|lib\/)[^|]*/gm).join();
  const layers = Array.from(table.matchAll(/`([^`]+)`/g), ([, layer]) => layer);
  const depthOf = (path) => layers.findIndex((layer) => path.startsWith(layer));
  const upward = [...source()].flatMap(([path, text]) =>
    importsOf(path, text).filter((target) => depthOf(path) < 0 || depthOf(target) < depthOf(path)).map((target) =>
      `${path} → ${target}`
    )
  );
  assert.deepEqual(upward, []);
});

systemTest("no module imports itself by way of others", () => {
  // Completion needs the list of commands, which loads it only on demand.
  const graph = new Map(
    Array.from(source(), ([path, text]) => [path, importsOf(path, text.replaceAll("import(", ""))]),
  );
  const cleared = new Set();
  function visit(path, trail) {
    assert.ok(!trail.includes(path), [...trail.slice(trail.indexOf(path)), path].join(" → "));
    if (!cleared.has(path)) graph.get(path)?.forEach((target) => visit(target, [...trail, path]));
    cleared.add(path);
  }
  for (const path of graph.keys()) visit(path, []);
});

systemTest("each library is imported by one module, at an exact version, and only lib/system starts programs", () => {
  const libraries = [...source().values()].flatMap((text) => [...new Set(specifiersIn(text))]).filter((name) =>
    !/^(\.|node:)/.test(name)
  );
  for (const name of libraries) assert.match(name, /^npm:.+@\d+\.\d+\.\d+(\/\w+)?$/);
  assert.equal(new Set(libraries.map((name) => name.replace(/@[\d.]+(\/\w+)?$/, ""))).size, libraries.length);
  const starters = [...source()].filter(([, text]) => /Deno\.Command|npm:dax|node:child_process/.test(text));
  assert.deepEqual([...new Set(starters.map(([path]) => dirname(path)))], ["lib/system"]);
});

systemTest("every link in the manual leads somewhere", () => {
  const pages = read(["README.md", "docs"], ".md");
  const anchorsOf = (text) =>
    Array.from(
      text.matchAll(/^#+ (.*)/gm),
      ([, title]) => title.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-"),
    );
  const broken = [...pages].flatMap(([path, text]) =>
    Array.from(text.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)).filter(([, file, anchor]) => {
      const target = file ? join(dirname(path), file) : path;
      return !exists(join(ROOT, target)) || anchor && !anchorsOf(pages.get(target)).includes(anchor);
    }).map(([link]) => `${path}: ${link}`)
  );
  assert.deepEqual(broken, []);
});

/** The source files, outside some directories, whose code matches a pattern. */
function filesMatching(pattern, ...except) {
  const code = (text) => text.replace(/\/\*\*[^]*?\*\/|^ *\/\/.*/gm, "");
  return [...source()].filter(([path, text]) =>
    !except.some((start) => path.startsWith(start)) && pattern.test(code(text))
  )
    .map(([path]) => path);
}

systemTest("SQL is private to the store, which checks all the JSON that it reads", () => {
  const sql = /\b(SELECT .* FROM|INSERT INTO|UPDATE \w+ SET|DELETE FROM|ORDER BY|PRAGMA)\b|\.database\b|node:sqlite/;
  assert.deepEqual(filesMatching(sql, "lib/store/"), []);
  assert.deepEqual(filesMatching(/JSON\.parse|parseJson/).filter((path) => path.startsWith("lib/store/")), [
    "lib/store/codec.ts",
  ]);
});

systemTest("only lib/git knows git's arguments", () => {
  assert.deepEqual(filesMatching(/\b(git|tryGit)\(|\["git", "-/, "lib/git/"), []);
});

systemTest("only the lifecycle adds a worker, moves it between stages, or deletes it", () => {
  assert.deepEqual(filesMatching(/workers\.(insert|setStage|delete\w*)\(/), ["lib/lifecycle.ts"]);
});

systemTest("one module removes worktrees and branches", () => {
  assert.deepEqual(filesMatching(/\bdelete(Worktree|Branch)\(/, "lib/git/"), ["lib/hosts/local/removal.ts"]);
});

systemTest("workers are reached only through their host", () => {
  const machine = /^lib\/(hosts\/local\/|system\/(tmux_|processes|end_processes)|git\/(worktree|ref_marks))/;
  const shortcuts = [...source()].filter(([path]) =>
    /^lib\/(workers|sessions|messages\/destinations\/worker)/.test(path)
  )
    .flatMap(([path, text]) =>
      importsOf(path, text).filter((target) => machine.test(target)).map((target) => `${path} → ${target}`)
    );
  assert.deepEqual(shortcuts, ["lib/sessions/hosts.ts → lib/hosts/local/local_host.ts"]);
});

systemTest("only the registry imports an agent's own files", () => {
  const importers = [...source()].filter(([path, text]) =>
    importsOf(path, text).some((target) => /^lib\/agents\/\w+\//.test(target) && dirname(target) !== dirname(path))
  );
  assert.deepEqual(importers.map(([path]) => path), ["lib/agents/registry.ts"]);
});

systemTest("each source file opens with a sentence on its job", () => {
  assert.deepEqual([...source()].filter(([, text]) => !/^(#!.*\n)?\/\/ [A-Z`]/.test(text)).map(([path]) => path), []);
});
