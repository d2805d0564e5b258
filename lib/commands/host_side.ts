// `boss --serve-host`: the boss that another one starts on a host. It is not for people, and has no help.

import { type Role, serveHost } from "../hosts/remote/server.ts";
import { portableEnv } from "../sessions/environment.ts";
import { loginEnv } from "../system/login_env.ts";

export async function serve([home = "", role]: string[]): Promise<void> {
  const hostEnv = role === "login" ? portableEnv(await loginEnv(Deno.env.toObject())) : {};
  await serveHost({ home, role: role as Role, hostEnv, more: {} });
}
