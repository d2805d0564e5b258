// The command lines that reach a host.

import { shellQuote } from "../../base/text.ts";

/** The user's own arguments come first, since of two values for an option ssh takes the first. */
function sshCommand(ssh: readonly string[], options: readonly string[], command: string): string[] {
  return ["ssh", ...ssh.filter((word) => word !== "--"), ...options, "--", command];
}

/** What would take over the connection, or fail on a second one, if the user's configuration has it for this host. */
const PLAIN_SESSION = ["-o", "RemoteCommand=none", "-o", "ClearAllForwardings=yes"];

/** Starts a POSIX shell that reads its commands from stdin. So nothing need be quoted for the user's login shell. */
export function shellCommand(ssh: readonly string[] | undefined): string[] {
  // Nobody is there to type a password.
  const options = ["-T", "-o", "BatchMode=yes", ...PLAIN_SESSION];
  return ssh ? sshCommand(ssh, options, "exec /bin/sh") : ["/bin/sh"];
}

/** Runs a program on the host, on this terminal. */
export function terminalCommand(ssh: readonly string[] | undefined, argv: readonly string[]): string[] {
  return ssh ? sshCommand(ssh, ["-t", ...PLAIN_SESSION], `exec ${argv.map(shellQuote).join(" ")}`) : [...argv];
}
