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

systemTest("imports point down the table of rooms in docs/architecture.md", () => {
  const table = Deno.readTextFileSync(join(ROOT, "docs/architecture.md")).match(/^\| `(boss\.ts|lib\/)[^|]*/gm).join();
  const rooms = Array.from(table.matchAll(/`([^`]+)`/g), ([, room]) => room);
  const depthOf = (path) => rooms.findIndex((room) => path.startsWith(room));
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
  for (const name of libraries) assert.match(name, /^npm:.+@\d+\.\d+\.\d+$/);
  assert.equal(new Set(libraries.map((name) => name.replace(/@[\d.]+$/, ""))).size, libraries.length);
  const starters = [...source()].filter(([, text]) => /Deno\.Command|npm:dax|node:child_process/.test(text));
  assert.deepEqual(starters.map(([path]) => dirname(path)), ["lib/system", "lib/system"]);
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
