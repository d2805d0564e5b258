import { bossHome, type Env } from "../base/env.ts";
import { exists, makePrivateDirectory } from "../base/files.ts";
import { join } from "../base/paths.ts";
import { Database, explain, StoreError } from "./database.ts";
import { MIGRATIONS } from "./migrations.ts";
import { Store } from "./store.ts";

/** Opens the store, making it or bringing it up to date if need be. */
export function openStore(env: Env): Store {
  const home = bossHome(env);
  const path = join(home, "boss.db");
  try {
    if (!exists(path)) create(home, path);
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
  makePrivateDirectory(home);
  // It holds the callers' environments. SQLite gives its side files the same mode as this one, 0600.
  const draft = Deno.makeTempFileSync({ dir: home, prefix: "boss.db." });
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
  using onFailure = new DisposableStack();
  const database = onFailure.use(new Database(path));
  const version = (): number => database.number("PRAGMA user_version");
  if (version() > MIGRATIONS.length) {
    throw new StoreError(`The store ${path} has format ${version()}, and this boss knows only ${MIGRATIONS.length}`, {
      hint: "A newer boss wrote it. Upgrade this one; the store has not been touched",
    });
  }
  if (version() < MIGRATIONS.length) {
    database.transaction(() => {
      for (const migration of MIGRATIONS.slice(version())) database.execute(migration);
      database.execute(`PRAGMA user_version = ${MIGRATIONS.length}`);
    });
  }
  onFailure.move();
  return database;
}
