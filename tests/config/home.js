import { writeAtomically } from "../../lib/base/files.ts";
import { loadConfig, trustRepository } from "../../lib/config/load.ts";
import { scratchDirectory } from "../support/test.js";

/** A home directory with a repository in it, and whichever of the three files are given. For `using`. */
export function scratchHome(contents = {}) {
  const scratch = scratchDirectory();
  const env = { HOME: scratch.path };
  const repo = `${scratch.path}/my repo`;
  const files = {
    tp: `${scratch.path}/.config/tmux-pilot/profiles.toml`,
    user: `${scratch.path}/.config/boss/config.yaml`,
    repo: `${repo}/.boss.yaml`,
  };
  const write = (file, text) => writeAtomically(files[file], text);
  Deno.mkdirSync(repo);
  for (const [file, text] of Object.entries(contents)) write(file, text);
  const load = (flags) => loadConfig({ env, repo, flags });
  return { ...scratch, env, repo, files, write, load, trust: () => trustRepository(repo, env) };
}
