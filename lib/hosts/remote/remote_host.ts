// Another machine, as a `Host`. Every method is forwarded by its name, so a new one needs no code here.

import type { Env } from "../../base/env.ts";
import { BossError } from "../../base/errors.ts";
import { dig } from "../../base/json.ts";
import type { HostSettings } from "../../config/settings.ts";
import { runInteractively } from "../../system/run.ts";
import { type Host, HostUnreachable } from "../host.ts";
import type { Call } from "./channel.ts";
import { terminalCommand } from "./ssh.ts";

export interface RemoteHostOptions {
  name: string;
  settings: HostSettings;
  /** Boss's home here, and the environment for ssh. */
  home: string;
  env(): Env;
  /** Hears, after each call, why the host did not answer it or else that it did. */
  onContact?(failure: string | undefined): void;
}

/** A host, and the way to call the methods that its server has besides. */
export type RemoteHost = Host & { call: Call };

export function createRemoteHost({ name, settings, home, env, onContact }: RemoteHostOptions): RemoteHost {
  const { ssh, slurm } = settings;
  const introduce = () => ({ route: { ssh, path: settings.env?.PATH }, env: env() });

  const call: Call = async (method, [first, ...rest]) => {
    // Someone with no other host is not to wait for this to load.
    const { callOverLink } = await import("./link_client.ts");
    const subject = { ...first as object, slurm, env: envFor(settings, dig(first, "env") as Env ?? env()) };
    let failure: string | undefined;
    try {
      return await callOverLink(home, introduce(), method, [subject, ...rest]);
    } catch (error) {
      if (!(error instanceof HostUnreachable)) throw error;
      failure = error.message;
      throw new HostUnreachable(`Cannot reach ${name}: ${failure}`, {
        hint: `Check it with \`boss doctor --host ${name}\``,
      });
    } finally {
      onContact?.(failure);
    }
  };

  const attach: Host["attach"] = async (worker, terminalEnv) => {
    const argv = await call("attachCommand", [worker]);
    const isCommand = Array.isArray(argv) && argv.length > 0 && argv.every((word) => typeof word === "string");
    if (!isCommand) throw new BossError(`${name} gave no command to attach with`);
    return runInteractively(terminalCommand(ssh, argv), terminalEnv);
  };

  const own: Record<string | symbol, unknown> = { call, attach, then: undefined };
  return new Proxy({} as RemoteHost, {
    get: (_, method) => method in own ? own[method] : (...args: unknown[]) => call(String(method), args),
  });
}

/** What a host is sent of the caller's environment. Nothing leaves this machine unless the user has named it. */
function envFor({ ssh, forward = [], env }: HostSettings, callers: Env): Env {
  const sent = ssh ? Object.fromEntries(Object.entries(callers).filter(([name]) => forward.includes(name))) : callers;
  return { ...sent, ...env };
}
