// Opens a channel to a host: logs in, puts boss there if need be, and starts it, all over one connection.

import { sleep } from "../../base/async.ts";
import type { Env } from "../../base/env.ts";
import { BossError, messageOf } from "../../base/errors.ts";
import { lastLines, shellQuote, squash } from "../../base/text.ts";
import { openPipe, type Pipe } from "../../system/pipe.ts";
import { HostUnreachable } from "../host.ts";
import { Channel } from "./channel.ts";
import { Lines } from "./lines.ts";
import { DENO_VERSION, denoPackageFor, downloadDeno, programId, readOwnDeno, readProgram } from "./program.ts";
import { shellCommand } from "./ssh.ts";

/** How to reach a host. Those with the same route share a connection. */
export interface Route {
  /** Unset for this machine, from which Slurm is used. */
  ssh?: string[];
  /** The PATH that the host's settings give, on which its Deno may be. */
  path?: string;
}

/** The argument that makes boss answer calls on its stdin. */
export const SERVE_FLAG = "--serve-host";

const ANSWER_MS = 30_000;
const CHUNK_BYTES = 256 * 1024;
const REPLY = "boss-reply:";
const SHELL_VARIABLES = ["HOME", "PATH", "XDG_DATA_HOME", "DENO_DIR"];

/** Boss's files on a host are apart from those of any boss that someone runs there. */
const PRELUDE = `home=\${XDG_DATA_HOME:-$HOME/.local/share}/boss-host
(umask 077; mkdir -p "$home")
reply() { printf '\\n${REPLY}%s\\n' "$*"; }
fits() {
  case $("$1" --version 2>/dev/null </dev/null) in
    "deno 2.9."* | "deno 2."[1-9][0-9].* | "deno "[3-9].*) deno=$1 ;;
    *) return 1 ;;
  esac
}
receive() {
  reply ready
  head -c "$2" >"$1.$$" && [ $(wc -c <"$1.$$") = "$2" ] && chmod 700 "$1.$$" && mv -f "$1.$$" "$1" && reply kept && return
  rm -f "$1.$$"; exit 1
}`;

const SUPPLIED_DENO = `"$home/deno-${DENO_VERSION}"`;

/** `env` is that of ssh, and `home` is boss's here. Every failure is a {@link HostUnreachable} with only the cause. */
export async function connect(route: Route, home: string, env: Env): Promise<Channel> {
  let pipe: Pipe | undefined;
  try {
    // Without ssh between, one caller's variables would otherwise reach every other's workers.
    const own = Object.fromEntries(Object.entries(env).filter(([name]) => SHELL_VARIABLES.includes(name)));
    pipe = openPipe(shellCommand(route.ssh), route.ssh ? env : own);
    const shell = new Shell(pipe);
    const program = await install(shell, route, home, env);
    const flags = "--allow-all --quiet --no-config --no-lock";
    shell.lines.write(`reply starting; exec "$deno" run ${flags} ${program} ${SERVE_FLAG} "$home" ${roleOf(route)}`);
    // A shell reads ahead, and would take the first call for a command.
    await shell.reply();
    const failure = (cause: string): Error => new HostUnreachable(cause);
    const channel = new Channel(shell.lines, { failure, explainEnd: () => lastWordsOf(pipe!), isFar: true });
    channel.closed.then(pipe.end);
    return channel;
  } catch (error) {
    pipe?.end();
    throw new HostUnreachable(messageOf(error));
  }
}

function roleOf({ ssh }: Route): string {
  return ssh ? "login" : "here";
}

/** Leaves the path of a Deno in the shell's `$deno`, and returns that of the script, as a word for the shell. */
async function install(shell: Shell, { ssh, path }: Route, home: string, env: Env): Promise<string> {
  const program = `"$home/boss-${programId()}.js"`;
  const candidates = [
    ...ssh || Deno.build.standalone ? [] : [shellQuote(Deno.execPath())],
    `"$(PATH=${shellQuote(path ?? "")}:$PATH; command -v deno)"`,
    `"$HOME/.deno/bin/deno"`,
    SUPPLIED_DENO,
    // ssh gives a command a bare PATH.
    `"$("\${SHELL:-/bin/sh}" -lc 'command -v deno' </dev/null 2>/dev/null | tail -n 1)"`,
  ];
  const [hasDeno, hasProgram, ...uname] = (await shell.ask(`${PRELUDE}
    deno=; ${candidates.map((candidate) => `fits ${candidate}`).join(" || ")}
    reply "\${deno:+yes},$([ -s ${program} ] && echo yes),$(uname -sm)"`)).split(",");
  if (!hasProgram) await shell.upload(program, await readProgram(home, env));
  if (!hasDeno) await supplyDeno(shell, uname.join(), home, env);
  return program;
}

async function supplyDeno(shell: Shell, uname: string, home: string, env: Env): Promise<void> {
  const name = denoPackageFor(uname);
  if (!name) throw new BossError(`it has no Deno, and there is none for ${squash(uname, 60)} to give it`);
  let complaint = "";
  // A Deno that a package manager built can need libraries that only this machine has.
  for (const read of [() => readOwnDeno(name), () => downloadDeno(name, home, env)]) {
    const deno = await read();
    if (!deno) continue;
    await shell.upload(SUPPLIED_DENO, deno);
    complaint = await shell.ask(`if fits ${SUPPLIED_DENO}; then reply
      else reply "exit:" $(${SUPPLIED_DENO} --version 2>&1 </dev/null | head -n 1); rm -f ${SUPPLIED_DENO}; fi`);
    if (!complaint) return;
  }
  throw new BossError(`Deno, which needs glibc 2.27, does not run there (${squash(complaint, 200)})`);
}

/** A shell on the host, before it becomes boss. */
class Shell {
  readonly lines: Lines;

  constructor(private readonly pipe: Pipe) {
    this.lines = new Lines(pipe);
  }

  ask(script: string): Promise<string> {
    // In braces, it is all read before any of it runs.
    this.lines.write(`{ ${script}\n}`);
    return this.reply();
  }

  /** The next reply, whatever else is printed first. */
  reply(): Promise<string> {
    return this.#inTime(async () => {
      for (let lines; (lines = await this.lines.read());) {
        const reply = lines.find((line) => line.startsWith(REPLY));
        if (reply) return reply.slice(REPLY.length);
      }
      throw new BossError(await lastWordsOf(this.pipe) || "it hung up");
    });
  }

  /** Writes a file whole or not at all. `path` is a word for the shell. */
  async upload(path: string, bytes: Uint8Array): Promise<void> {
    await this.ask(`receive ${path} ${bytes.length}`);
    for (let at = 0; at < bytes.length; at += CHUNK_BYTES) {
      await this.#inTime(() => this.lines.writeBytes(bytes.subarray(at, at + CHUNK_BYTES)));
    }
    await this.reply();
  }

  async #inTime<T>(work: () => Promise<T>): Promise<T> {
    const { promise: late, reject } = Promise.withResolvers<never>();
    const timer = setTimeout(() => reject(new BossError(`it gave no answer in ${ANSWER_MS / 1000} s`)), ANSWER_MS);
    return await Promise.race([work(), late]).finally(() => clearTimeout(timer));
  }
}

/** What a program said as it ended. A ControlMaster that ssh left behind can hold its stderr open. */
export async function lastWordsOf(pipe: Pipe): Promise<string> {
  await Promise.race([pipe.ended, sleep(500)]);
  return squash(lastLines(pipe.complaint(), 3), 400);
}
