import { DatabaseSync } from "node:sqlite";
import { join } from "../../lib/base/paths.ts";

/** What stands in a fixture for the world in which it was made. */
export const ROOT = "/fixture";
export const GITHUB = "https://github.invalid";

export function fixtureOf(format) {
  return join(import.meta.dirname, `../fixtures/store_v${format}.db`);
}

/** Replaces texts in every column of a store, by pairs of `[from, to]`. */
export function replaceEverywhere(path, pairs) {
  using database = new DatabaseSync(path);
  const columns = database.prepare(
    `SELECT t.name AS owner, c.name FROM sqlite_schema t, pragma_table_info(t.name) c
    WHERE t.type = 'table' AND c.type = 'TEXT'`,
  ).all();
  for (const { owner, name } of columns) {
    const update = database.prepare(`UPDATE ${owner} SET ${name} = replace(${name}, ?1, ?2) WHERE instr(${name}, ?1)`);
    for (const pair of pairs) update.run(...pair);
  }
}
