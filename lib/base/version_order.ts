// Compares version numbers.

/** `localeCompare` could do this, but would add the loading of its tables to every command. */
export function isOlder(version: string, oldest: string): boolean {
  const padded = (text: string): string => text.replace(/\d+/g, (digits) => digits.padStart(12, "0"));
  return padded(version) < padded(oldest);
}
