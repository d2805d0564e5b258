import type { Database, SqlRow, SqlValue } from "./database.ts";

/** How each field of a record is kept. Its column has the same name, in snake case; a missing value is NULL. */
export type Columns<T> = { readonly [Field in keyof Required<T>]: "plain" | "flag" | "json" };

/** The records of one table. A `clause` is the SQL after `WHERE`, with `?` for each value. */
export class Table<T extends { id: number | string }> {
  readonly #database: Database;
  readonly #name: string;
  readonly #columns: Columns<T>;
  readonly #selection: string;

  constructor(database: Database, name: string, columns: Columns<T>) {
    this.#database = database;
    this.#name = name;
    this.#columns = columns;
    this.#selection = Object.keys(columns).map(columnOf).join(", ");
  }

  get(id: T["id"]): T | undefined {
    return this.where("id = ?", id)[0];
  }

  where(clause: string, ...values: SqlValue[]): T[] {
    const rows = this.#database.lists(`SELECT ${this.#selection} FROM ${this.#name} WHERE ${clause}`, ...values);
    return rows.map((row) => this.#decode(row));
  }

  count(clause: string, ...values: SqlValue[]): number {
    return this.#database.number(`SELECT count(*) FROM ${this.#name} WHERE ${clause}`, ...values);
  }

  /** Adds a record, which gets the next id unless it has one. */
  insert(record: Omit<T, "id"> & Partial<Pick<T, "id">>): T {
    const [columns, values] = this.#encode(record);
    const sql = `INSERT INTO ${this.#name} (${columns}) VALUES (${columns.map(() => "?")}) RETURNING id`;
    return { ...record, ...this.#database.query(sql, ...values)[0] } as T;
  }

  /** Changes only the fields given, so that two processes can each keep their own. `undefined` clears a field. */
  update(id: T["id"], changes: Partial<T>): void {
    const [columns, values] = this.#encode(changes);
    if (columns.length === 0) return;
    this.#database.query(
      `UPDATE ${this.#name} SET ${columns.map((name) => `${name} = ?`)} WHERE id = ?`,
      ...values,
      id,
    );
  }

  delete(clause: string, ...values: SqlValue[]): void {
    this.#database.query(`DELETE FROM ${this.#name} WHERE ${clause}`, ...values);
  }

  #encode(record: object): [string[], SqlValue[]] {
    const entries = Object.entries(record);
    return [
      entries.map(([field]) => columnOf(field)),
      entries.map(([field, value]) => {
        const form = this.#columns[field as keyof T];
        return value === undefined ? null : form === "json" ? JSON.stringify(value) : form === "flag" ? +value : value;
      }),
    ];
  }

  #decode(row: unknown[]): T {
    const record: SqlRow = {};
    let index = 0;
    for (const field in this.#columns) {
      const [form, value] = [this.#columns[field], row[index++]];
      if (value !== null) {
        record[field] = form === "json" ? this.#database.parse(value) : form === "flag" ? !!value : value;
      }
    }
    return record as T;
  }
}

/** The fields of `changes` that differ from those of `record`. */
export function differences<T>(record: T, changes: Partial<T>): Partial<T> {
  const differs = ([field, value]: [string, unknown]): boolean =>
    JSON.stringify(value) !== JSON.stringify(record[field as keyof T]);
  return Object.fromEntries(Object.entries(changes).filter(differs)) as Partial<T>;
}

function columnOf(field: string): string {
  return field.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
}
