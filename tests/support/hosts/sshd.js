/**
 * A lab server for a world: a real sshd on a machine of its own, which cannot see the world's HOME.
 *
 *     using lab = await startSshd(world);
 *     world.configure({ hosts: { lab: lab.settings } });
 *     await world.succeed("review", "human", "SDHA", "--host", "lab");
 *     lab.network.cut();                                 // or silence(); then restore()
 */
import { exists, makePrivateDirectory } from "../../../lib/base/files.ts";
import { join } from "../../../lib/base/paths.ts";
import { shellQuote } from "../../../lib/base/text.ts";
import { boot, commandsOn, findServer, freePort, serverTest, USER } from "./machine.js";
import { Network } from "./network.js";

export const SSH_PROGRAMS = ["sshd", "ssh", "ssh-keygen"];
/** What a world has that no other machine would. */
const OWN_VARIABLE = /^(HOME|BOSS_HOME|SHELL|TERM|GH_TOKEN|GITHUB_TOKEN|.*TMPDIR)$/;

export function sshTest(name, fn) {
  serverTest(SSH_PROGRAMS, name, fn);
}

/** @param options.env More of what its user's `.profile` sets, over the world's programs and stand-ins. */
export async function startSshd(world, { name = "lab", roundTripMs, env } = {}) {
  const [keys, home] = [join(world.root, `${name}-ssh`), join(world.root, `${name}-home`)];
  furnish(world, home, env);
  makePrivateDirectory(keys);
  for (const key of ["host", "user"]) await world.run("ssh-keygen", "-qt", "ed25519", "-N", "", "-f", join(keys, key));
  const port = freePort();
  const serverConfig = world.write(
    join(keys, "sshd_config"),
    lines({
      ListenAddress: `127.0.0.1:${port}`,
      HostKey: quoted(keys, "host"),
      AuthorizedKeysFile: quoted(keys, "user.pub"),
      PasswordAuthentication: "no",
      PidFile: "none",
      StrictModes: "no",
      UsePAM: "no",
      // Its usual PATH may lead to a program that a test wants it to lack.
      ...env?.PATH && { SetEnv: `"PATH=${env.PATH}"` },
    }),
  );
  const machine = boot(world, name, [findServer("sshd"), "-Def", serverConfig], { home, hidden: [world.home] });
  await world.until(`${name}'s sshd listens`, () => machine.stderr.includes("listening"));

  const network = new Network(port, { roundTripMs });
  world.write(join(keys, "known_hosts"), `${name} ${Deno.readTextFileSync(join(keys, "host.pub"))}`);
  const config = world.write(
    join(keys, "config"),
    lines({
      HostName: "127.0.0.1",
      Port: network.port,
      User: USER,
      HostKeyAlias: name,
      IdentityAgent: "none",
      IdentityFile: quoted(keys, "user"),
      UserKnownHostsFile: quoted(keys, "known_hosts"),
    }),
  );
  return {
    home,
    network,
    settings: { ssh: ["-F", config, name] },
    commands: () => commandsOn(world, machine),
    /** Runs a line of shell there, as its user would after logging in. */
    run: (script) => world.run("ssh", "-F", config, name, `. ~/.profile; ${script}`).then(withoutWelcome),
    [Symbol.dispose]: () => network[Symbol.dispose](),
  };
}

function furnish(world, home, env) {
  const temporary = join(home, "tmp");
  makePrivateDirectory(temporary);
  for (const file of [".gitconfig", ".codex/config.toml", ".claude.json", ".claude/settings.json"]) {
    if (exists(join(world.home, file))) world.write(join(home, file), Deno.readTextFileSync(join(world.home, file)));
  }
  const shared = Object.entries(world.env).filter(([name]) => !OWN_VARIABLE.test(name));
  const variables = { ...Object.fromEntries(shared), TMPDIR: temporary, TMUX_TMPDIR: temporary, ...env };
  const exports = Object.entries(variables).map(([name, value]) => `export ${name}=${shellQuote(value)}\n`);
  world.write(join(home, ".profile"), exports.join(""));
  world.write(join(home, ".bashrc"), "printf 'Welcome! '\n");
}

const withoutWelcome = (text) => text.replace("Welcome! ", "");
const quoted = (...parts) => `"${join(...parts)}"`;
const lines = (options) => Object.entries(options).map(([key, value]) => `${key} ${value}\n`).join("");
