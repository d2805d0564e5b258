// Reads JSON as a table.

import { messageOf, UsageError } from "../base/errors.ts";
import { squash } from "../base/text.ts";
import { rowOf, type Table } from "./rows.ts";

/**
 * The table of a text that is JSON: a list of objects or of words, or one object a line. An item's number stands for
 * its line.
 */
export function jsonTable(text: string, source: string): Table | undefined {
  if (!/^\s*(\[\s*\{?|\{)\s*"/.test(text)) return undefined;
  const items = parseItems(text, source);
  if (items.every((item) => typeof item === "string")) {
    return { rows: items.map((item, at) => rowOf(at + 1, [item])), isStructured: false };
  }
  const objects: Record<string, unknown>[] = items.map(Object);
  const headings = [...new Set(objects.flatMap(Object.keys))];
  const cell = (value: unknown): string => typeof value === "object" ? JSON.stringify(value) : String(value);
  const rows = objects.map((item, at) => rowOf(at + 1, headings.map((heading) => cell(item[heading] ?? ""))));
  return { rows: [rowOf(1, headings), ...rows], isStructured: true };
}

function parseItems(text: string, source: string): unknown[] {
  // A number keeps its spelling: version 2.10 is not 2.1.
  const asWritten = (_: string, value: unknown, context?: { source?: string }): unknown =>
    typeof value === "number" ? context?.source : value;
  try {
    if (text.trimStart().startsWith("[")) return JSON.parse(text, asWritten);
    const list = `[${text.trim().replace(/\}\s*\n\s*\{/g, "},{")}]`;
    const objects: object[] = JSON.parse(list, asWritten);
    // A service wraps its list in an object with counts. One that has words of its own is a row.
    const isWrapper = objects.length === 1 &&
      Object.values(JSON.parse(list)[0]).every((value) => typeof value !== "string");
    const lists = isWrapper ? listsIn(objects[0]) : [];
    return lists.length === 1 ? lists[0]! : objects;
  } catch (error) {
    throw new UsageError(`${source} is not valid JSON: ${squash(messageOf(error), 200)}`);
  }
}

/** The lists of objects in a value, however deep, but not those within them. */
function listsIn(value: unknown): unknown[][] {
  if (Array.isArray(value)) return typeof value[0] === "object" ? [value] : [];
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(listsIn) : [];
}
