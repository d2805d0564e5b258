// Translates between the program's values and the store's format, and checks all that is read.

import { parseJson } from "../base/json.ts";

const MAX_SHARED = 32;

/** How one kind of value is stored. `read` throws a {@link FormatError} for a value of any other kind. */
export interface Codec<T> {
  read(stored: unknown): T;
  write(value: T): unknown;
  /** The key or column in the store, where that is not the field's own name. */
  storedAs?: string;
}

/** A codec for each field, optional ones too. A field that is added or renamed does not compile until it has one. */
export type Fields<T> = { readonly [Field in keyof Required<T>]: Codec<T[Field]> };

/** A stored value is not of its format. The message never quotes it, since it may hold a token. */
export class FormatError extends Error {}

export const text: Codec<string> = checked((value) => typeof value === "string");
export const number: Codec<number> = checked((value) => typeof value === "number");
export const boolean: Codec<boolean> = checked((value) => typeof value === "boolean");
export const bytes: Codec<Uint8Array> = checked((value) => value instanceof Uint8Array);

/** A boolean in a column, which SQLite keeps as 0 or 1. */
export const flag: Codec<boolean> = { read: (stored) => number.read(stored) !== 0, write: Number };

export function oneOf<const T extends string>(...choices: readonly T[]): Codec<T> {
  return checked((value) => choices.includes(value as T));
}

export function optional<T>(codec: Codec<T>): Codec<T | undefined> {
  return withDefault<T | undefined>(codec, undefined);
}

/** For a field that an earlier release did not store. */
export function withDefault<T>(codec: Codec<T>, fallback: T): Codec<T> {
  return {
    read: (stored) => stored === undefined || stored === null ? fallback : codec.read(stored),
    write: (value) => value === undefined || value === null ? undefined : codec.write(value),
  };
}

/** For a field whose name in the store was released before its name in the code changed. */
export function storedAs<T>(key: string, codec: Codec<T>): Codec<T> {
  return { ...codec, storedAs: key };
}

export function list<T>(item: Codec<T>): Codec<T[]> {
  return {
    read: (stored) => Array.isArray(stored) ? stored.map(item.read) : fail(),
    write: (items) => items.map(item.write),
  };
}

/** An object with any keys. */
export function dictionary<T>(item: Codec<T>): Codec<Record<string, T>> {
  const map = <From, To>(object: Record<string, From>, convert: (value: From) => To): Record<string, To> =>
    Object.fromEntries(Object.entries(object).map(([key, value]) => [key, convert(value)]));
  return { read: (stored) => map(asObject(stored), item.read), write: (object) => map(object, item.write) };
}

/** An object with these fields. No other is stored. */
export function object<T>(fields: Fields<T>): Codec<T> {
  const entries = Object.entries<Codec<unknown>>(fields);
  return {
    read(stored) {
      const [source, result] = [asObject(stored), {} as Record<string, unknown>];
      for (const [field, codec] of entries) {
        const value = codec.read(source[codec.storedAs ?? field]);
        if (value !== undefined) result[field] = value;
      }
      return result as T;
    },
    write: (value) =>
      Object.fromEntries(
        entries.map(([field, codec]) => [codec.storedAs ?? field, codec.write(value[field as keyof T])]),
      ),
  };
}

/** Like {@link object}, where any field may be missing. */
export function partial<T>(fields: Fields<T>): Codec<Partial<T>> {
  const entries = Object.entries<Codec<unknown>>(fields);
  const optionals = entries.map(([field, codec]) => [field, { ...codec, ...optional(codec) }]);
  return object(Object.fromEntries(optionals));
}

/** A value of one of several kinds. `choose` must tell them apart both as stored and as read. */
export function union<T>(choose: (value: unknown) => Codec<T>): Codec<T> {
  return { read: (stored) => choose(stored).read(stored), write: (value) => choose(value).write(value) };
}

/** A column of JSON text. */
export function json<T>(codec: Codec<T>): Codec<T> {
  return {
    read: (stored) => codec.read(parseJson(text.read(stored)) ?? fail()),
    // JSON would write a number that is not finite as null.
    write: (value) =>
      JSON.stringify(codec.write(value), (_, item) => typeof item !== "number" || isFinite(item) ? item : fail()),
  };
}

/** For a large value that is read often and seldom changes. Equal texts give the same object, so never change one. */
export function shared<T>(codec: Codec<T>): Codec<T> {
  const values = new Map<unknown, T>();
  return {
    ...codec,
    read(stored) {
      if (values.size >= MAX_SHARED) values.clear();
      return values.getOrInsertComputed(stored, codec.read);
    },
  };
}

function checked<T>(isValid: (value: unknown) => boolean): Codec<T> {
  // What another machine has answered is written too, and one bad value would make its whole row unreadable.
  const check = (value: unknown): T => isValid(value) ? value as T : fail();
  return { read: check, write: check };
}

function asObject(stored: unknown): Record<string, unknown> {
  return typeof stored === "object" && stored && !Array.isArray(stored) ? stored as Record<string, unknown> : fail();
}

function fail(): never {
  throw new FormatError();
}
