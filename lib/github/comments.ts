// Comments on a pull request.

import type { CallOptions, GitHub } from "./client.ts";

/** Posts a text, unless it is there more than `earlier` times. So it can be repeated after a crash or a lost answer. */
export async function commentOnce(
  github: GitHub,
  number: number,
  { text, earlier }: { text: string; earlier: number },
  options: CallOptions = {},
): Promise<void> {
  type Posted = { id: number; body?: string | null; author_association: string };
  const posted = await github.list<Posted>(`issues/${number}/comments`, options);
  // A reviewer does not come for a stranger.
  const same = posted.filter(({ body, author_association: role }) => body?.trim() === text.trim() && role !== "NONE");
  if (same.length <= earlier) await github.post(`issues/${number}/comments`, { body: text }, options);
}
