// The SQLite connection, and its errors.

import { DatabaseSync, type SQLInputValue, type StatementSync } from "node:sqlite";
import { BossError, messageOf } from "../base/errors.ts";
import { type Codec, FormatError } from "./codec.ts";

export type SqlValue = SQLInputValue;
export type SqlRow = Record<string, unknown>;

/** Deno has this method, and leaves it out of its types. */
type Statement = StatementSync & { setReturnArrays(isOn: boolean): void };

/** The store's file cannot be used. No worker is to blame for that. */
export class StoreError extends BossError {}

const RESTORE = "Restore it from a backup, or move it aside to start afresh; worktrees are not touched";

const FIXES: readonly [RegExp, string][] = [
  [/full|no space|disk I\/O/i, "Free some disk space and try again; nothing that boss had stored is lost"],
  [/read-?only|unable to open|permission denied/i, "Make it and its directory writable, or point BOSS_HOME elsewhere"],
  [/malformed|not a database|no such (table|column)/i, RESTORE],
  [/locked|busy/i, "Another program has held it for 30 s; try again once that has finished"],
];

/** Explains a failure of the store's file, where it is one that a user can fix. */
export function explain(error: unknown, path: string): unknown {
  const hint = FIXES.find(([symptom]) => symptom.test(messageOf(error)))?.[1];
  return hint ? new StoreError(`Cannot use the store ${path}: ${messageOf(error)}`, { hint, cause: error }) : error;
}

/** The error for damage that SQLite itself does not notice. */
export function damaged(path: string, symptom: string): StoreError {
  return new StoreError(`Cannot use the store ${path}: ${symptom}`, { hint: RESTORE });
}

/** A SQLite connection that keeps its statements and explains its failures. */
export class Database implements Disposable {
  readonly #connection: DatabaseSync;
  readonly #statements = new Map<string, Statement>();
  #cache = { version: "", rows: new Map<string, unknown[][]>() };

  constructor(readonly path: string, { readOnly = false } = {}) {
    this.#connection = this.#explaining(() => new DatabaseSync(path, { readOnly }));
    // Without `secure_delete`, a token that was deleted could still be read from the file.
    this.execute("PRAGMA busy_timeout = 30000; PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON");
  }

  /** Runs statements that take no values. */
  execute(sql: string): void {
    this.#explaining(() => this.#connection.exec(sql));
  }

  /** Runs one statement and returns its rows. */
  query(sql: string, ...values: SqlValue[]): SqlRow[] {
    return this.#run(sql, values, { asLists: false }) as SqlRow[];
  }

  /** Like {@link query}, with each row as a list of its values, which costs far less where there are many. */
  lists(sql: string, ...values: SqlValue[]): unknown[][] {
    return this.#run(sql, values, { asLists: true }) as unknown[][];
  }

  /** Like {@link lists}, for a slow query that is asked often. It is run again only once the store has changed. */
  cachedLists(sql: string, ...values: SqlValue[]): unknown[][] {
    // What a transaction has written may yet be rolled back.
    if (this.#connection.isTransaction) return this.lists(sql, ...values);
    const version = `${this.revision()} ${this.writes()}`;
    if (version !== this.#cache.version) this.#cache = { version, rows: new Map() };
    return this.#cache.rows.getOrInsertComputed(JSON.stringify([sql, values]), () => this.lists(sql, ...values));
  }

  /** A number that changes whenever another connection has written. */
  revision(): number {
    return this.number("PRAGMA data_version");
  }

  /** A number that changes whenever this one has. */
  writes(): number {
    return this.number("SELECT total_changes()");
  }

  /** The one number that a statement gives. */
  number(sql: string, ...values: SqlValue[]): number {
    return Number(this.lists(sql, ...values)[0]?.[0] ?? 0);
  }

  /** Reads and checks a stored value. */
  decode<T>(codec: Codec<T>, stored: unknown, table: string, field: string): T {
    try {
      return codec.read(stored);
    } catch (error) {
      throw error instanceof FormatError ? damaged(this.path, `a record in ${table} has a malformed ${field}`) : error;
    }
  }

  /** Does all of `work` or none of it, with every other writer kept out. A nested call joins the outer one. */
  transaction<T>(work: () => T): T {
    if (this.#connection.isTransaction) return work();
    this.execute("BEGIN IMMEDIATE");
    try {
      const result = work();
      this.execute("COMMIT");
      return result;
    } finally {
      if (this.#connection.isTransaction) this.execute("ROLLBACK");
    }
  }

  [Symbol.dispose](): void {
    this.#connection.close();
  }

  #run(sql: string, values: SqlValue[], { asLists }: { asLists: boolean }): unknown[] {
    return this.#explaining(() => {
      const statement = this.#statements.getOrInsertComputed(sql, () => this.#connection.prepare(sql) as Statement);
      statement.setReturnArrays(asLists);
      return statement.all(...values);
    });
  }

  #explaining<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw explain(error, this.path);
    }
  }
}
