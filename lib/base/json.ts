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
