// Checks and migrates the store's format.

import { type Database, StoreError } from "./database.ts";
import { MIGRATIONS } from "./migrations.ts";

/** The version of a store's format. One that this boss does not know throws. */
export function formatOf(database: Database): number {
  const format = database.number("PRAGMA user_version");
  if (format <= MIGRATIONS.length) return format;
  throw new StoreError(
    `The store ${database.path} has format ${format}, and this boss knows only ${MIGRATIONS.length}`,
    {
      hint: "A newer boss wrote it. Upgrade this one; the store has not been touched",
    },
  );
}

/** Brings a store up to date, wholly or not at all. */
export function migrate(database: Database): void {
  if (formatOf(database) === MIGRATIONS.length) return;
  database.transaction(() => {
    for (const migration of MIGRATIONS.slice(formatOf(database))) database.execute(migration);
    database.execute(`PRAGMA user_version = ${MIGRATIONS.length}`);
  });
}
