// Opens or creates the store.

import { bossHome, type Env } from "../base/env.ts";
import { exists, makePrivateDirectory, unlessMissing } from "../base/files.ts";
import { join } from "../base/paths.ts";
import { damaged, Database, explain, StoreError } from "./database.ts";
import { tempDirectory } from "../base/home.ts";
import { formatOf, migrate } from "./format.ts";
import { Store } from "./store.ts";

/** Opens the store, making it or bringing it up to date if need be. */
export function openStore(env: Env): Store {
  const home = bossHome(env);
  const path = join(home, "boss.db");
  try {
    if (!exists(path)) create(home, path);
    // SQLite would take an empty file for a new store, and boss would seem to have forgotten everything.
    if (Deno.statSync(path).size === 0) throw damaged(path, "the file is empty");
    return new Store(home, connect(path));
  } catch (error) {
    throw error instanceof StoreError ? error : explain(error, path);
  }
}

/** Like {@link openStore}, for a command that only looks: where there is no store it gives an empty one, and makes none. */
export function openStoreIfAny(env: Env): Store {
  const home = bossHome(env);
  return exists(join(home, "boss.db")) ? openStore(env) : new Store(home, connect(":memory:"));
}

/** Makes the file under another name and links it into place, since SQLite does not wait its turn to switch to WAL. */
function create(home: string, path: string): void {
  makePrivateDirectory(tempDirectory(home));
  // It holds the callers' environments. SQLite gives its side files the same mode as this one, 0600.
  const draft = Deno.makeTempFileSync({ dir: tempDirectory(home), prefix: "boss.db." });
  try {
    {
      using database = connect(draft);
      database.execute("PRAGMA journal_mode = WAL");
    }
    Deno.linkSync(draft, path);
  } catch (error) {
    if (!(error instanceof Deno.errors.AlreadyExists)) throw error;
  } finally {
    Deno.removeSync(draft);
  }
}

function connect(path: string): Database {
  // The last writer to close folds SQLite's log into the file, which must not happen to a store that is refused.
  if (unlessMissing(() => Deno.statSync(`${path}-wal`))?.size) {
    using reader = new Database(path, { readOnly: true });
    formatOf(reader);
  }
  using onFailure = new DisposableStack();
  const database = onFailure.use(new Database(path));
  migrate(database);
  onFailure.move();
  return database;
}
