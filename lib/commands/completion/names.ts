import type { Env } from "../../base/env.ts";
import { squash } from "../../base/text.ts";
import { openStoreIfAny } from "../../store/open.ts";

export interface Candidate {
  word: string;
  meaning?: string;
}

type Source = (env: Env) => Candidate[] | Promise<Candidate[]>;

const workers = stored("SELECT name AS word, status AS meaning FROM workers WHERE stage != 'cleaned' ORDER BY name");
const watches = stored(
  `SELECT id AS word, name AS meaning FROM watches WHERE stage != 'removed'
   UNION SELECT name, stage FROM watches WHERE stage != 'removed' AND name IS NOT NULL GROUP BY name`,
);

/** What completes an argument or a flag that has one of these names. */
export const NAMES: ReadonlyMap<string, Source> = new Map([
  ["worker", workers],
  ["workers", workers],
  ["watch", watches],
  ["profile", configured("profiles")],
  ["kind", configured("kinds")],
]);

function stored(sql: string): Source {
  return (env) => {
    using store = openStoreIfAny(env);
    return store.database.query(sql).map((row) => ({
      word: squash(String(row.word)),
      meaning: squash(String(row.meaning ?? "")),
    }));
  };
}

function configured(key: "profiles" | "kinds"): Source {
  return async (env) => {
    const { settings } = await (await import("../../config/load.ts")).loadConfig({ env });
    return Object.keys(settings[key]).map((word) => ({ word }));
  };
}
