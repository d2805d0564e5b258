// The hosts that a batch can use, by name, and the record of which of them answer.

import { LOCAL } from "../config/settings.ts";
import type { Host } from "../hosts/host.ts";
import { createLocalHost } from "../hosts/local/local_host.ts";
import { createRemoteHost, type RemoteHost } from "../hosts/remote/remote_host.ts";
import type { Batch } from "../store/batch.ts";
import type { HostState } from "../store/notes.ts";
import type { Store } from "../store/store.ts";
import { withCurrentSshAgent } from "./ssh_agent.ts";

/** What it takes to reach a host: a batch, or a request that is to become one. */
export type HostUser = Pick<Batch, "settings" | "env">;

const localHosts = new WeakMap<Store, Host>();

/** This machine. */
export function localHostOf(store: Store): Host {
  return localHosts.getOrInsertComputed(store, ({ home }) => createLocalHost(home));
}

export function hostOf(store: Store, user: HostUser, name = LOCAL): Host {
  return remoteHostOf(store, user, name) ?? localHostOf(store);
}

/** The host of this name, unless that is this machine. */
export function remoteHostOf(store: Store, user: HostUser, name = LOCAL): RemoteHost | undefined {
  const settings = name === LOCAL ? undefined : user.settings.hosts[name]!;
  const onContact = (failure: string | undefined): void => recordContact(store, name, failure);
  return settings &&
    createRemoteHost({ name, settings, home: store.home, env: () => withCurrentSshAgent(store, user.env), onContact });
}

/** A profile's command, as a host is to run it. What was under the home directory here is under the one there. */
export function commandOn({ settings, env }: HostUser, name: string | undefined, command: string[]): string[] {
  const [program = "", ...args] = command;
  const isMoved = name && settings.hosts[name]?.ssh && program.startsWith(`${env.HOME}/`);
  return isMoved ? [`~${program.slice(env.HOME!.length)}`, ...args] : command;
}

export function hostStateOf(store: Store, name: string | undefined): HostState {
  return name && store.notes.get("hosts")?.[name] || {};
}

export function updateHostState(store: Store, name: string, changes: HostState): void {
  store.transaction(() => {
    const all = store.notes.get("hosts");
    store.notes.set("hosts", { ...all, [name]: { ...all?.[name], ...changes } });
  });
}

function recordContact(store: Store, name: string, cause: string | undefined): void {
  const { outage } = hostStateOf(store, name);
  if (cause === outage?.cause) return;
  const now = Date.now();
  const changes = cause ? { outage: { cause, since: outage?.since ?? now } } : { outage: undefined, backAt: now };
  updateHostState(store, name, changes);
}
