// Asks the installed Codex which flags it needs.

import type { Env } from "../../base/env.ts";
import { readText } from "../../base/files.ts";
import { dig, digText, parseJson } from "../../base/json.ts";
import { join } from "../../base/paths.ts";
import { attempt } from "../../system/run.ts";
import { codexHome } from "./rollouts.ts";

const CATALOGUE_TIMEOUT_MS = 10_000;

export async function versionFlags(command: readonly string[], env: Env): Promise<string[]> {
  const { stdout: help } = await attempt([...command, "--help"], { env });
  // In the shared daemon, turns outlive the session and see the environment of whichever pane started it.
  const needsNoDaemon = help.includes("--no-daemon") && !command.includes("--no-daemon");
  const mayOfferModel = /^ +debug /m.test(help) && choosesModel(command, env);
  return [...needsNoDaemon ? ["--no-daemon"] : [], ...mayOfferModel ? await declineNewModels(command, env) : []];
}

function choosesModel(command: readonly string[], env: Env): boolean {
  return command.some((word) => /^(-[mp]|--model|--profile|model=)/.test(word)) ||
    /^\s*model\s*=/m.test(readText(join(codexHome(env), "config.toml")) ?? "");
}

/** Codex opens with an offer of the chosen model's successor, unless it is told that this very offer has been seen. */
async function declineNewModels(command: readonly string[], env: Env): Promise<string[]> {
  const catalogue = await attempt([...command, "debug", "models"], { env, timeoutMs: CATALOGUE_TIMEOUT_MS })
    // Without the catalogue, the offer is a dialog like any other.
    .catch(() => undefined);
  const models = dig(parseJson(catalogue?.stdout), "models");
  const offers = (Array.isArray(models) ? models : []).flatMap((model) => {
    const [name, successor] = [digText(model, "slug"), digText(model, "upgrade", "model")];
    return name && successor ? `${JSON.stringify(name)}=${JSON.stringify(successor)}` : [];
  });
  return offers.length > 0 ? ["-c", `notice.model_migrations={${offers.join(",")}}`] : [];
}
