// Reads and compares JSON whose shape is not certain.

/** Parses JSON that another program may be half-way through writing. */
export function parseJson(text: string | undefined): unknown {
  try {
    return text === undefined ? undefined : JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** The value at a path of keys, in data whose shape is not ours to rely on. */
export function dig(value: unknown, ...path: string[]): unknown {
  for (const key of path) {
    value = typeof value === "object" && value ? (value as Record<string, unknown>)[key] : undefined;
  }
  return value;
}

/** Like {@link dig}, for a string. */
export function digText(value: unknown, ...path: string[]): string | undefined {
  const found = dig(value, ...path);
  return typeof found === "string" ? found : undefined;
}

/** Whether two values would be the same as JSON, in whatever order their keys come. */
export function isEqual(a: unknown, b: unknown): boolean {
  if (typeof a !== "object" || typeof b !== "object" || !a || !b) return a === b;
  return Object.keys({ ...a, ...b }).every((key) => isEqual(dig(a, key), dig(b, key)));
}

/** The fields of `changes` that differ from those of `record`. */
export function differences<T, Changes extends Partial<T>>(record: T, changes: Changes): Partial<Changes> {
  const changed = Object.entries(changes).filter(([field, value]) => !isEqual(value, record[field as keyof T]));
  return Object.fromEntries(changed) as Partial<Changes>;
}
