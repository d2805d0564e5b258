import { digest } from "../../../lib/base/text.ts";

export function json(body, { status = 200, headers = {} } = {}) {
  return new Response(JSON.stringify(body), {
    status,
    headers: { "content-type": "application/json; charset=utf-8", ...allowance(4999, 3600), ...headers },
  });
}

export function refuse(status, message, headers) {
  return json({ message, documentation_url: "https://docs.github.com/rest", status: `${status}` }, { status, headers });
}

/** The headers that say how many requests are left, and for how long. */
export function allowance(remaining, seconds) {
  return {
    "x-ratelimit-limit": "5000",
    "x-ratelimit-remaining": `${remaining}`,
    "x-ratelimit-reset": `${Math.ceil(Date.now() / 1000 + seconds)}`,
  };
}

/** One page of a repository's list, with its `Link` header. With `key`, the list is wrapped as Actions wraps it. */
export function page({ request, repo }, items, shape, key) {
  const size = Math.min(Number(request.query.per_page) || 30, 100);
  const current = Math.max(Number(request.query.page) || 1, 1);
  const last = Math.max(Math.ceil(items.length / size), 1);
  const path = request.path.replace(/^\/repos\/[^/]+\/[^/]+/, `/repositories/${repo.id}`);
  const links = Object.entries({
    ...current > 1 && { prev: current - 1 },
    ...current < last && { next: current + 1, last },
    ...current > 1 && { first: 1 },
  }).map(([rel, page]) => `<${request.root}${path}?${new URLSearchParams({ ...request.query, page })}>; rel="${rel}"`);
  const shown = items.slice((current - 1) * size, current * size).map((item) => shape(item));
  return json(key ? { total_count: items.length, [key]: shown } : shown, {
    headers: links.length > 0 ? { link: links.join(", ") } : {},
  });
}

/** Tags a response by its token and body alone, so that a full last page stays 304 while another appears after it. */
export async function withETag(request, response) {
  if (request.method !== "GET" || response.status !== 200) return response;
  const body = await response.text();
  const etag = `W/"${digest(`${request.headers.authorization} ${body}`)}"`;
  if (request.headers["if-none-match"] === etag) return new Response(null, { status: 304, headers: { etag } });
  return new Response(body, { headers: { ...Object.fromEntries(response.headers), etag } });
}
