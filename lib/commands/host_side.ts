// Boss on a host: as the server that another boss starts there, and as the `boss` inside that one's workers.

import type { Env } from "../base/env.ts";
import { UsageError } from "../base/errors.ts";
import { join } from "../base/paths.ts";
import type { Command } from "../cli/command.ts";
import { type Role, serveHost } from "../hosts/remote/server.ts";
import { portableEnv } from "../sessions/environment.ts";
import { loginEnv } from "../system/login_env.ts";
import { hostWaiters } from "../watches/host_waiters.ts";
import { examineHere } from "./doctor/host.ts";

export async function serve([home = "", role]: string[]): Promise<void> {
  const hostEnv = role === "login" ? withSteadyAgent(portableEnv(await loginEnv(Deno.env.toObject())), home) : {};
  await serveHost({ home, role: role as Role, hostEnv, more: { ...hostWaiters(home), examine: examineHere } });
}

/** A forwarded ssh agent has a new socket for each connection, and workers outlive those. So they get a link to it. */
function withSteadyAgent(env: Env, home: string): Env {
  if (!env.SSH_AUTH_SOCK) return env;
  const [link, draft] = [join(home, "ssh-agent"), join(home, `ssh-agent.${crypto.randomUUID()}`)];
  Deno.symlinkSync(env.SSH_AUTH_SOCK, draft);
  Deno.renameSync(draft, link);
  return { ...env, SSH_AUTH_SOCK: link };
}

/** The store is on another machine, so only what needs none, or can ask for it, works here. */
export async function adaptToHost(boss: Command, env: Env): Promise<void> {
  for (const command of boss.commands) {
    if (command.name() === "watch") (await import("./watch/relayed.ts")).relay(command, env);
    else if (command.name() !== "wait") {
      command.hook("preAction", () => {
        throw new UsageError(
          `Cannot run \`boss ${command.name()}\` here: this worker is run by a boss on another machine`,
          "Only `boss watch` and `boss wait` work here",
        );
      });
    }
  }
}
