// Parsers for the values of flags.

import { InvalidArgumentError } from "./command.ts";

/** Parses a flag's value as a whole number, zero or more. */
export function wholeNumber(value: string): number {
  if (!/^\d{1,15}$/.test(value)) throw new InvalidArgumentError("Expected a whole number.");
  return Number(value);
}

/** Parses a flag's value as a whole number, one or more. */
export function positiveNumber(value: string): number {
  const number = wholeNumber(value);
  if (number === 0) throw new InvalidArgumentError("Expected 1 or more.");
  return number;
}

/** Parses a flag's value as seconds, which may have a fraction. */
export function seconds(value: string): number {
  if (!/^(\d{1,10}(\.\d*)?|\.\d+)$/.test(value)) throw new InvalidArgumentError("Expected a number of seconds.");
  return Number(value);
}

/** Lets a flag be given many times, gathering its values. */
export function repeatable<T>(parse: (value: string) => T): (value: string, earlier?: T[]) => T[] {
  return (value, earlier = []) => [...earlier, parse(value)];
}
