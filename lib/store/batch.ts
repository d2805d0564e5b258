// The table of batches.

import type { Env } from "../base/env.ts";
import type { Profile, Settings } from "../config/settings.ts";
import type { Repo } from "../github/repository.ts";
import { ADDRESS, type Address } from "./address.ts";
import { type Fields, flag, json, number, object, optional, partial, text } from "./codec.ts";
import { ENV } from "./common_codecs.ts";
import type { Database } from "./database.ts";
import { PROFILE, SETTINGS_FIELDS } from "./settings_codec.ts";
import { Table } from "./table.ts";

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

const FIELDS: Fields<Batch> = {
  id: number,
  repo: text,
  remote: optional(text),
  github: optional(json(object<Repo>({ host: text, owner: text, name: text }))),
  env: json(ENV),
  socket: text,
  profile: json(PROFILE),
  flags: json(partial(SETTINGS_FIELDS)),
  settings: json(object(SETTINGS_FIELDS)),
  notify: optional(json(ADDRESS)),
  isSupervised: flag,
  wantsIssues: flag,
  cleansUp: flag,
};

export class Batches extends Table<Batch> {
  constructor(database: Database) {
    super(database, "batches", FIELDS);
  }

  /** Those that have a worker which is not cleaned. */
  inUse(): Batch[] {
    return this.where("id IN (SELECT batch_id FROM workers WHERE stage != 'cleaned')");
  }

  /** Those that have tasks queued, shortest queue first: a single task should not wait behind a genome. */
  inQueue(): Batch[] {
    return this.database
      .lists("SELECT batch_id FROM workers WHERE stage = 'queued' GROUP BY batch_id ORDER BY count(*), batch_id")
      .map(([id]) => this.get(Number(id))!);
  }

  /** Deletes those that have no worker. */
  prune(): void {
    this.deleteWhere("id NOT IN (SELECT batch_id FROM workers)");
  }
}
