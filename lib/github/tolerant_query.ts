// Runs a GraphQL query, less any optional field that GitHub will not give.

import type { CallOptions, GitHub, GraphqlResult } from "./client.ts";
import { UnansweredQuery } from "./errors.ts";

/** As GitHub words it, and as graphql-js does. */
const UNKNOWN_FIELD = /Field '(\w+)' doesn't exist on type|Cannot query field "(\w+)"/;

/** What each client has had to do without, by the field's name in the answer. */
const losses = new WeakMap<GitHub, Map<string, { reason: string; isUnknown: boolean }>>();

/** Marks a field, with its arguments and selection, as one that boss can do without. It is then absent from the answer. */
export function optional(field: string): string {
  const name = /\w+/.exec(field)?.[0];
  return `<${name}>${field}</${name}>`;
}

/** The optional fields that a client has been refused, each with what GitHub said. */
export function lostFields(github: GitHub): [field: string, reason: string][] {
  return [...losses.get(github) ?? []].filter(([, { isUnknown }]) => !isUnknown).map((
    [field, { reason }],
  ) => [field, reason]);
}

/**
 * An error in a field that cannot be null takes its parent with it, and one unknown field fails a whole query. So this
 * asks again without the field, and does not just ignore the error. `data` is unset if the query was too heavy for any.
 */
export async function queryTolerantly<T>(
  github: GitHub,
  query: string,
  variables: object,
  options: CallOptions,
): Promise<GraphqlResult<T>> {
  const lost = losses.getOrInsertComputed(github, () => new Map());
  // A refusal may be for one pull request, or for one moment. A server's schema stays as it is.
  const omitted = new Set(lost.keys().filter((field) => lost.get(field)?.isUnknown));
  while (true) {
    let failure: UnansweredQuery | undefined;
    const { data, errors } = await github.graphql<T>(without(query, omitted), variables, options).catch((error) => {
      if (!(error instanceof UnansweredQuery)) throw error;
      failure = error;
      return { data: undefined as T, errors: error.errors };
    });
    const count = omitted.size;
    const remaining = errors.filter(({ type, message, path = [] }) => {
      if (type === "RESOURCE_LIMITS_EXCEEDED") return true;
      const unknown = UNKNOWN_FIELD.exec(message)?.slice(1).find(Boolean);
      const field = [...path, unknown].map(String).findLast((name) => query.includes(`<${name}>`));
      if (field === undefined) return true;
      omitted.add(field);
      lost.set(field, { reason: message, isUnknown: unknown !== undefined });
    });
    if (omitted.size > count) continue;
    if (failure && !remaining.some(({ type }) => type?.endsWith("_EXCEEDED"))) throw failure;
    return { data, errors: remaining };
  }
}

function without(query: string, fields: Set<string>): string {
  const kept = fields.values().reduce(
    (text, name) => text.replace(new RegExp(`<${name}>[^]*?</${name}>`, "g"), ""),
    query,
  );
  return kept.replace(/<\/?\w+>/g, "");
}
