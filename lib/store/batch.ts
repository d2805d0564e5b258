import type { Env } from "../base/env.ts";
import type { Profile, Settings } from "../config/settings.ts";
import type { Repo } from "../github/repository.ts";
import type { Address } from "./message.ts";
import type { Columns } from "./table.ts";

/** One `boss review` or `boss new`: all that its workers share, kept so that any process can carry on with them. */
export interface Batch {
  id: number;
  /** The root of the user's checkout. */
  repo: string;
  /** The name of the git remote that branches start from. */
  remote?: string;
  /** Unset when boss has no GitHub to ask. */
  github?: Repo;
  /** The caller's environment, tokens included. */
  env: Env;
  /** The tmux server's socket. */
  socket: string;
  /** Fixed for good, since only the same agent can resume a conversation. */
  profile: Profile;
  /** The settings given on the command line, which outrank later edits of the files. */
  flags: Partial<Settings>;
  /** The settings as last read. */
  settings: Settings;
  /** Where reports go. */
  notify?: Address;
  isSupervised: boolean;
  wantsIssues: boolean;
  /** Whether each worker is cleaned once it is done. */
  cleansUp: boolean;
}

export const BATCH_COLUMNS: Columns<Batch> = {
  id: "plain",
  repo: "plain",
  remote: "plain",
  github: "json",
  env: "json",
  socket: "plain",
  profile: "json",
  flags: "json",
  settings: "json",
  notify: "json",
  isSupervised: "flag",
  wantsIssues: "flag",
  cleansUp: "flag",
};
