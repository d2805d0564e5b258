import { listDirectory } from "../../../lib/base/files.ts";
import { parseJson } from "../../../lib/base/json.ts";
import { signalProcess } from "../../../lib/system/end_processes.ts";
import { requireProgram } from "../../../lib/system/programs.ts";
import { until } from "../until.js";

/**
 * Starts a program with exactly this environment. Gives `{pid, stdout, stderr, kill(signal), done}`: the output so far,
 * and a promise of `{code, signal, stdout, stderr, json}`.
 */
export function spawn([name, ...args], { env, cwd, stdin }) {
  const program = requireProgram(name, env, cwd);
  const streams = { stdin: stdin === undefined ? "null" : "piped", stdout: "piped", stderr: "piped" };
  const child = new Deno.Command(program, { args, cwd, env, clearEnv: true, ...streams }).spawn();
  const started = {
    pid: child.pid,
    stdout: "",
    stderr: "",
    kill: (signal = "SIGTERM") => signalProcess(child.pid, signal),
  };
  const collect = async (name) => {
    for await (const text of child[name].pipeThrough(new TextDecoderStream())) started[name] += text;
  };
  // A program may end without reading its input.
  const feeding = stdin !== undefined && new Blob([stdin]).stream().pipeTo(child.stdin).catch(() => {});
  started.done = Promise.all([child.status, collect("stdout"), collect("stderr"), feeding]).then(([status]) => {
    const { stdout, stderr } = started;
    return { code: status.code, signal: status.signal, stdout, stderr, json: parseJson(stdout) };
  });
  return started;
}

/** Runs a program that must succeed. */
export async function succeed(argv, options) {
  const result = await spawn(argv, options).done;
  if (result.code === 0) return result;
  throw new Error(`Exit code ${result.code} from ${argv.join(" ")}\n${result.stdout}${result.stderr}`);
}

/** The live processes whose environment names a path under `root`, and their descendants, as `{pid, command}`. */
export function processesOf(root) {
  const all = Deno.build.os === "linux" ? processesFromProc() : processesFromPs();
  const found = new Set(all.filter(({ environment }) => environment.includes(`=${root}/`)));
  for (const { pid } of found) all.filter(({ parent }) => parent === pid).forEach((child) => found.add(child));
  return Array.from(found, ({ pid, command }) => ({ pid, command }));
}

/** Kills {@link processesOf} `root`, and any that they start meanwhile. */
export async function killProcessesOf(root) {
  await until(`every process of ${root} has ended`, () => {
    const left = processesOf(root);
    for (const { pid } of left) signalProcess(pid, "SIGKILL");
    return left.length === 0;
  });
}

function processesFromProc() {
  return listDirectory("/proc").filter((name) => /^\d+$/.test(name)).flatMap((pid) => {
    const [, state, parent] = readProc(pid, "stat").match(/.*\) (\S) (\d+)/s) ?? [];
    if (!state || state === "Z") return [];
    const command = readProc(pid, "cmdline").replaceAll("\0", " ").trim();
    return { pid: Number(pid), parent: Number(parent), command, environment: readProc(pid, "environ") };
  });
}

/** macOS hides the environment of Apple's own programs, so a process's directory counts as a variable. */
function processesFromPs() {
  const output = (program, ...args) =>
    new TextDecoder().decode(new Deno.Command(program, { args }).outputSync().stdout);
  const byPid = (text, pattern) => new Map(Array.from(text.matchAll(pattern), ([, pid, rest]) => [pid, rest]));
  const environments = byPid(output("ps", "-xEww", "-o", "pid=,command="), /^ *(\d+) (.*)$/gm);
  const cwds = byPid(
    output("lsof", "-nP", "-Fn", "-a", "-d", "cwd", "-u", `${Deno.uid()}`),
    /^p(\d+)\n(?:f.*\n)?n(.*)/gm,
  );
  return Array.from(
    output("ps", "-xww", "-o", "pid=,ppid=,stat=,command=").matchAll(/^ *(\d+) +(\d+) +[^Z ]\S* +(.*)$/gm),
    ([, pid, parent, command]) => {
      const environment = `${environments.get(pid)} PWD=${cwds.get(pid)}/`;
      return { pid: Number(pid), parent: Number(parent), command, environment };
    },
  );
}

function readProc(pid, file) {
  try {
    return Deno.readTextFileSync(`/proc/${pid}/${file}`);
  } catch {
    // It has just ended, or is someone else's.
    return "";
  }
}
