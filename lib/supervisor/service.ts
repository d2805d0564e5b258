// Writes the systemd unit or launchd agent that starts the supervisor.

import { bossHome, configHome, type Env, userHome } from "../base/env.ts";
import { BossError } from "../base/errors.ts";
import { makePrivateDirectory, writeAtomically } from "../base/files.ts";
import { join } from "../base/paths.ts";
import { redact } from "../base/secrets.ts";
import { digest, shellQuote, stripControls } from "../base/text.ts";
import { supervisorCommand, supervisorLog, supervisorVariables } from "./control.ts";

/** The file that has the system start the supervisor. */
export interface Service {
  /** The directory of the store that it serves. */
  home: string;
  path: string;
  text: string;
  /** The commands that turn it on. */
  next: string[];
}

interface Job {
  home: string;
  /** Tells the service of one store from that of another. */
  suffix: string;
  argv: string[];
  variables: [name: string, value: string][];
}

/** All that the supervisor itself needs. Workers and waiters get their callers' variables, tokens too, from the store. */
const KEPT = ["HOME", "PATH", "LANG", "XDG_CONFIG_HOME", "XDG_CACHE_HOME", "DENO_DIR", "DENO_CERT"];

/** The service for this store: a launchd agent on macOS, and a systemd user unit elsewhere. */
export function describeService(env: Env, { os = Deno.build.os, argv = supervisorCommand() } = {}): Service {
  const home = bossHome(env);
  const job: Job = {
    home,
    suffix: home === bossHome({ HOME: userHome(env) }) ? "" : `-${digest(home).slice(-6)}`,
    argv,
    variables: Object.entries({
      ...Object.fromEntries(KEPT.filter((name) => env[name]).map((name) => [name, env[name]!])),
      ...supervisorVariables(home),
    }),
  };
  if (argv.some((word) => /^https?:/.test(word) && (word.includes("?") || redact(word, env) !== word))) {
    throw new BossError("Cannot write a service for a boss whose URL may hold a token", {
      hint: "Install boss with `deno task install`, and run this with that one",
    });
  }
  const odd = [...job.argv, ...job.variables.flat()].find((word) => /\n/.test(word) || stripControls(word) !== word);
  if (odd) throw new BossError(`Cannot write a service: ${JSON.stringify(odd)} holds a control character`);
  return os === "darwin" ? launchdAgent(job, env) : systemdUnit(job, env);
}

export function installService({ home, path, text }: Service): void {
  // launchd starts no job whose log has no directory.
  makePrivateDirectory(home);
  writeAtomically(path, text, 0o644);
}

function systemdUnit({ home, suffix, argv, variables }: Job, env: Env): Service {
  const name = `boss-supervisor${suffix}.service`;
  const quote = (word: string): string => JSON.stringify(word).replaceAll("%", "%%");
  // systemd expands variables in the arguments, but not in the program's own path.
  const words = argv.map((word, index) => quote(index === 0 ? word : word.split("$").join("$$")));
  const text = `[Unit]
Description=The supervisor of boss's workers and watches

[Service]
ExecStart=${words.join(" ")}
${variables.map(([name, value]) => `Environment=${quote(`${name}=${value}`)}`).join("\n")}
# It exits when it has nothing to do. The tmux server, agents and waiters that it started must go on.
KillMode=process
Restart=on-failure
RestartSec=10

[Install]
WantedBy=default.target
`;
  const next = [
    "systemctl --user daemon-reload",
    `systemctl --user enable --now ${name}`,
    "loginctl enable-linger  # to start at boot, not at login, and go on after you log out",
  ];
  return { home, path: join(configHome(env), "systemd", "user", name), text, next };
}

function launchdAgent({ home, suffix, argv, variables }: Job, env: Env): Service {
  const label = `boss.supervisor${suffix}`;
  const string = (text: string): string => `<string>${text.replace(/[&<>]/g, (c) => `&#${c.charCodeAt(0)};`)}</string>`;
  const text = `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0">
<dict>
  <key>Label</key>${string(label)}
  <key>ProgramArguments</key>
  <array>
    ${argv.map(string).join("\n    ")}
  </array>
  <key>EnvironmentVariables</key>
  <dict>
    ${variables.map(([name, value]) => `<key>${name}</key>${string(value)}`).join("\n    ")}
  </dict>
  <key>StandardErrorPath</key>${string(supervisorLog({ home }))}
  <key>RunAtLoad</key><true/>
  <!-- launchd throttles any other type of job, and with it the agents that the supervisor starts. -->
  <key>ProcessType</key><string>Interactive</string>
  <key>KeepAlive</key><dict><key>SuccessfulExit</key><false/></dict>
  <!-- It exits when it has nothing to do. The tmux server, agents and waiters that it started must go on. -->
  <key>AbandonProcessGroup</key><true/>
</dict>
</plist>
`;
  const path = join(userHome(env), "Library", "LaunchAgents", `${label}.plist`);
  return { home, path, text, next: [`launchctl bootstrap gui/$(id -u) ${shellQuote(path)}`] };
}
