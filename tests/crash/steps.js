// Sees each step of this process from outside boss's own code, by wrapping what the runtime gives it.
import { ChildProcess } from "node:child_process";
import { DatabaseSync } from "node:sqlite";
import { basename } from "../../lib/base/paths.ts";

const WRITE = /^\s*(?:(INSERT|DELETE)[A-Z ]* (\w+)|UPDATE (\w+))/;
const FILE_CALLS = ["writeTextFileSync", "writeFileSync", "renameSync", "rename", "linkSync", "removeSync", "remove"];
const IDS = /(?<=boss\.db\.)\w+|[\da-f]{8}-[\da-f-]{27}|[\da-f]{12}|[\da-f]{8}(?=\.jsonl)|(?<=\.)\d+(?=\.tmp)/g;

/** Calls `reach(step, moment)` at the moments `before` and `after` of each step, and `during` a program's run. */
export function watchSteps(reach) {
  const wrap = (owner, method, nameOf) => {
    const original = owner[method];
    owner[method] = function (...args) {
      const step = nameOf.apply(this, args);
      if (!step) return original.apply(this, args);
      reach(step, "before");
      const result = original.apply(this, args);
      const end = (value) => (reach(step, "after"), value);
      return result instanceof Promise ? result.then(end) : end(result);
    };
  };
  watchStore(wrap);
  watchPrograms(wrap, reach);
  for (const method of FILE_CALLS) wrap(Deno, method, (path) => `${method.match(/^[a-z]+/)} ${fileName(path)}`);
  wrap(Deno.FsFile.prototype, "writeSync", () => "append to a file");
  wrap(Deno, "kill", (_, signal) => `send ${signal}`);
  wrap(globalThis, "fetch", (url, { method = "GET" } = {}) => `${method} ${basename(new URL(url).pathname)}`);
}

/** A transaction is one step, named for its writes, since a kill anywhere inside it comes to the same. */
function watchStore(wrap) {
  let writes = [];
  const { prepare } = DatabaseSync.prototype;
  DatabaseSync.prototype.prepare = function (sql) {
    const statement = prepare.call(this, sql);
    const [, verb = "update", table, updated] = sql.match(WRITE) ?? [];
    const columns = updated ? `.${sql.match(/SET (\w+)/)[1]}` : "";
    const write = `${verb.toLowerCase()} ${table ?? updated}${columns}`;
    if (table ?? updated) wrap(statement, "all", () => this.isTransaction ? void writes.push(write) : `store ${write}`);
    return statement;
  };
  wrap(DatabaseSync.prototype, "exec", (sql) => {
    if (sql.startsWith("BEGIN")) writes = [];
    return sql === "COMMIT" && `store ${[...new Set(writes)].slice(0, 3).join(", ") || "nothing new"}`;
  });
}

function watchPrograms(wrap, reach) {
  const { spawn } = ChildProcess.prototype;
  ChildProcess.prototype.spawn = function (options) {
    const words = options.args.slice(1).filter((word) => /^[a-z][a-z-]+$/.test(word));
    const step = [basename(options.file), ...words.slice(0, words[0] === "worktree" ? 2 : 1)].join(" ");
    reach(step, "before");
    const result = spawn.call(this, options);
    reach(step, "during");
    this.prependListener("exit", () => reach(step, "after"));
    return result;
  };
  wrap(Deno.Command.prototype, "spawn", () => "detach a program");
}

function fileName(path) {
  return basename(path).replace(IDS, "*");
}
