// What every table shares: reading and writing its rows as checked records.

import type { Codec, Fields } from "./codec.ts";
import type { Database, SqlRow, SqlValue } from "./database.ts";

/** One table. A field's column has its name in snake case, and a `clause` is the SQL after `WHERE`. */
export class Table<T extends { id: number | string }, Changes extends Partial<T> = Partial<T>> {
  readonly #name: string;
  readonly #columns: Map<string, { column: string; codec: Codec<unknown> }>;
  readonly #selection: string;

  constructor(protected readonly database: Database, name: string, fields: Fields<T>) {
    this.#name = name;
    this.#columns = new Map(
      Object.entries<Codec<unknown>>(fields)
        .map(([field, codec]) => [field, { column: codec.storedAs ?? snakeCase(field), codec }]),
    );
    this.#selection = Array.from(this.#columns.values(), ({ column }) => column).join(", ");
  }

  get(id: T["id"]): T | undefined {
    return this.where("id = ?", id)[0];
  }

  /** Adds a record, which gets the next id unless it has one. */
  insert(record: Omit<T, "id"> & Partial<Pick<T, "id">>): T {
    const [columns, values] = this.#encode(record);
    const sql = `INSERT INTO ${this.#name} (${columns}) VALUES (${columns.map(() => "?")}) RETURNING id`;
    return { ...record, ...this.database.query(sql, ...values)[0] } as T;
  }

  /** Changes only the fields given, so that two processes can each keep their own. `undefined` clears a field. */
  update(id: T["id"], changes: Changes): void {
    this.write(id, changes);
  }

  delete(id: T["id"]): void {
    this.deleteWhere("id = ?", id);
  }

  /** The highest id, or 0. */
  lastId(): number {
    return this.database.number(`SELECT max(id) FROM ${this.#name}`);
  }

  protected write(id: T["id"], changes: Partial<T>): void {
    const [columns, values] = this.#encode(changes);
    if (columns.length === 0) return;
    this.database.query(`UPDATE ${this.#name} SET ${columns.map((name) => `${name} = ?`)} WHERE id = ?`, ...values, id);
  }

  protected where(clause: string, ...values: SqlValue[]): T[] {
    const rows = this.database.lists(`SELECT ${this.#selection} FROM ${this.#name} WHERE ${clause}`, ...values);
    return rows.map((row) => this.#decode(row, this.#columns.keys()));
  }

  /** Like {@link where}, with only some fields, which costs far less where there are many rows. */
  protected pick<Field extends keyof T & string>(
    fields: readonly Field[],
    clause: string,
    ...values: SqlValue[]
  ): Pick<T, Field>[] {
    const columns = fields.map((field) => this.#columns.get(field)!.column);
    const rows = this.database.lists(`SELECT ${columns} FROM ${this.#name} WHERE ${clause}`, ...values);
    return rows.map((row) => this.#decode(row, fields));
  }

  protected countWhere(clause: string, ...values: SqlValue[]): number {
    return this.database.number(`SELECT count(*) FROM ${this.#name} WHERE ${clause}`, ...values);
  }

  protected deleteWhere(clause: string, ...values: SqlValue[]): void {
    this.database.query(`DELETE FROM ${this.#name} WHERE ${clause}`, ...values);
  }

  #encode(record: object): [string[], SqlValue[]] {
    const entries = Object.entries(record).map(([field, value]) => ({ ...this.#columns.get(field)!, value }));
    return [
      entries.map(({ column }) => column),
      entries.map(({ codec, value }) => value === undefined ? null : codec.write(value) as SqlValue),
    ];
  }

  #decode(row: unknown[], fields: Iterable<string>): T {
    const record: SqlRow = {};
    let index = 0;
    for (const field of fields) {
      const value = this.database.decode(this.#columns.get(field)!.codec, row[index++], this.#name, field);
      if (value !== undefined) record[field] = value;
    }
    return record as T;
  }
}

function snakeCase(field: string): string {
  return field.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
}
