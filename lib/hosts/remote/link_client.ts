// Calls a host through its link, and starts the link if there is none.

import { poll } from "../../base/async.ts";
import { makePrivateDirectory } from "../../base/files.ts";
import { BossError } from "../../base/errors.ts";
import { join } from "../../base/paths.ts";
import { digest } from "../../base/text.ts";
import { detach } from "../../system/detach.ts";
import { PROCESS_TAG, SUPERVISOR_TAG } from "../../system/end_processes.ts";
import { selfCommand } from "../../system/self.ts";
import { HostUnreachable } from "../host.ts";
import { type Call, Channel } from "./channel.ts";
import { Lines } from "./lines.ts";
import { type Introduction, LINK_FLAG } from "./link.ts";
import { programId } from "./program.ts";

const START_MS = 30_000;
/** The longest path of a socket that macOS takes. */
const MAX_SOCKET_BYTES = 103;

const links = new Map<string, Promise<Call>>();

/** Calls a method on a host. `home` is boss's here. */
export async function callOverLink(
  home: string,
  introduction: Introduction,
  method: string,
  args: unknown[],
): Promise<unknown> {
  const { ssh, path } = introduction.route;
  const key = digest(JSON.stringify([home, ssh, path, programId()]));
  const link = links.getOrInsertComputed(key, () => joinLink(home, key, introduction));
  link.catch(() => links.delete(key));
  return (await link)(method, args);
}

async function joinLink(home: string, key: string, introduction: Introduction): Promise<Call> {
  const socket = join(socketDirectory(home, key), key);
  const dial = () => Deno.connect({ transport: "unix", path: socket }).catch(() => undefined);
  let isRunning = false;
  const connection = await dial() ?? await poll(() => {
    // One that is on its way out still has the lock, and the new one then exits.
    if (!isRunning) startLink(home, socket, introduction).status.then(() => isRunning = false);
    isRunning = true;
    return dial();
  }, { timeoutMs: START_MS, intervalMs: 20 });
  if (!connection) throw new HostUnreachable(`its link did not start: see ${logOf(home)}`);

  const channel = new Channel(new Lines(connection), { failure: () => new HostUnreachable("its link has ended") });
  channel.closed.then(() => links.delete(key));
  let calls = 0;
  const call: Call = (method, args) => {
    if (calls++ === 0) connection.ref();
    return channel.call(method, args).finally(() => --calls === 0 && connection.unref());
  };
  await call("introduce", [introduction]);
  return call;
}

function startLink(home: string, socket: string, { env }: Introduction): Deno.ChildProcess {
  const command = [...selfCommand(), LINK_FLAG, home, socket];
  // Like the supervisor, it outlives whichever worker happened to start it.
  return detach(command, { env: { ...env, [PROCESS_TAG]: SUPERVISOR_TAG }, cwd: "/", log: logOf(home) });
}

function logOf(home: string): string {
  return join(home, "link.log");
}

/** A directory that only the user can enter, and whose path leaves room for a socket's name. */
function socketDirectory(home: string, name: string): string {
  const usual = join(home, "links");
  const fits = new TextEncoder().encode(join(usual, name)).length <= MAX_SOCKET_BYTES;
  const directory = fits ? usual : `/tmp/boss-${Deno.uid()}`;
  makePrivateDirectory(directory);
  const { uid, mode, isDirectory } = Deno.lstatSync(directory);
  if (fits || isDirectory && uid === Deno.uid() && (mode! & 0o077) === 0) return directory;
  throw new BossError(`Cannot use ${directory}: it is not yours alone`, { hint: "Set BOSS_HOME to a shorter path" });
}
