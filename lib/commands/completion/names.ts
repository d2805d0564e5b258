// The names of workers, watches, profiles and kinds, for completion.

import type { Env } from "../../base/env.ts";
import { squash } from "../../base/text.ts";
import { openStoreIfAny } from "../../store/open.ts";
import type { Store } from "../../store/store.ts";
import { NOT_CLEANED } from "../../store/worker.ts";

export interface Candidate {
  word: string;
  meaning?: string;
}

type Source = (env: Env) => Candidate[] | Promise<Candidate[]>;

const workers = stored((store) =>
  store.workers.listFields(["name", "status"], { stages: NOT_CLEANED }).map(({ name, status }) => [name, status])
);
const watches = stored((store) =>
  store.watches.list().flatMap(({ id, name, stage }) => name ? [[id, name], [name, stage]] : [[id, ""]])
);

/** What completes an argument or a flag that has one of these names. */
export const NAMES: ReadonlyMap<string, Source> = new Map([
  ["worker", workers],
  ["workers", workers],
  ["watch", watches],
  ["profile", configured("profiles")],
  ["kind", configured("kinds")],
]);

function stored(read: (store: Store) => [word: string, meaning: string][]): Source {
  return (env) => {
    using store = openStoreIfAny(env);
    return Array.from(new Map(read(store)), ([word, meaning]) => ({ word: squash(word), meaning: squash(meaning) }))
      .sort((a, b) => a.word < b.word ? -1 : 1);
  };
}

function configured(key: "profiles" | "kinds"): Source {
  return async (env) => {
    const { settings } = await (await import("../../config/load.ts")).loadConfig({ env });
    return Object.keys(settings[key]).map((word) => ({ word }));
  };
}
