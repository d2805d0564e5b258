import { createWorld } from "../world.js";
import { SLURM_PROGRAMS, startSlurm } from "./slurm.js";
import { SSH_PROGRAMS, startSshd } from "./sshd.js";

/** Each kind of host, and the servers that it needs. */
export const HOST_KINDS = {
  "local": [],
  "ssh": SSH_PROGRAMS,
  "slurm": SLURM_PROGRAMS,
  "slurm behind ssh": [...SSH_PROGRAMS, ...SLURM_PROGRAMS],
};

/**
 * A world whose workers all go to a host of one kind, named `far` unless it is this machine. It has `lab` if the host
 * has ssh, and `cluster` if it has Slurm.
 *
 * @param options Those of `createWorld`, with `host` for more of the host's settings, and `sshd` and `slurm` for theirs.
 */
export async function createWorldOn(kind, { host, sshd, slurm, ...options } = {}) {
  await using stack = new AsyncDisposableStack();
  const world = await createWorld(options);
  stack.defer(world[Symbol.asyncDispose]);
  const cluster = kind.includes("slurm") ? await startSlurm(world, slurm) : undefined;
  const lab = kind.includes("ssh") ? stack.use(await startSshd(world, sshd)) : undefined;
  const far = { ...cluster?.settings, ...lab?.settings, ...host };
  if (kind !== "local") world.configure({ host: "far", hosts: { far }, ...options.config });
  const held = stack.move();
  return Object.assign(world, { lab, cluster, [Symbol.asyncDispose]: () => held.disposeAsync() });
}
