/** What a field gives to answer with an error of this type. */
export function failure(type, message) {
  return Object.assign(new Error(message), { type });
}

/** One page of `items`, as a GraphQL connection. */
export function connection(items, { first, last, after, before }, shape) {
  if ((first ?? last) > 100) return failure("EXCESSIVE_PAGINATION", "A page holds at most 100 records.");
  let [start, end] = [after ? Number(atob(after)) + 1 : 0, before ? Number(atob(before)) : items.length];
  if (first) end = Math.min(end, start + first);
  if (last) start = Math.max(start, end - last);
  return {
    totalCount: items.length,
    nodes: () =>
      first || last
        ? items.slice(start, end).map((item) => shape(item))
        : failure("MISSING_PAGINATION_BOUNDARIES", "You must provide a `first` or `last` value."),
    pageInfo: {
      hasPreviousPage: start > 0,
      hasNextPage: end < items.length,
      startCursor: start < end ? btoa(start) : null,
      endCursor: start < end ? btoa(end - 1) : null,
    },
  };
}
