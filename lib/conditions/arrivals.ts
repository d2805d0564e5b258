// The condition that a repository has a new issue or pull request.

import type { GitHub } from "../github/client.ts";
import { repoSlug } from "../github/repository.ts";
import { type Activity, type ActivityOptions, authorOf, summarise } from "./activity.ts";
import type { Condition } from "./condition.ts";
import { isCount } from "./cursor.ts";
import { repoSubject } from "./github.ts";

/** How far back a first poll goes, in pages of 100. Later ones go as far as they must. */
const CATCH_UP_PAGES = 10;
const RECENT_NUMBERS = 50;

const FEEDS = {
  pull_request: { path: "pulls", noun: "pull request", cursorKind: "new-prs" },
  issue: { path: "issues", noun: "issue", cursorKind: "new-issues" },
} as const;

/** Every number up to `through` is old. Those above are listed one by one, as GitHub may show #12 before #11. */
interface State {
  through: number;
  recent: number[];
}

interface Item {
  id: number;
  number: number;
  state: string;
  title: string;
  html_url: string;
  user: { login: string } | null;
  /** In the list of issues, this marks a pull request. */
  pull_request?: object;
}

/** A new pull request, or a new issue. `sinceId` is GitHub's id of the last one seen, not its number. */
export function arrivals(
  github: GitHub,
  kind: keyof typeof FEEDS,
  options: ActivityOptions & { sinceId?: number },
): Condition<State> {
  const repo = repoSlug(github.repo);
  const { path, noun, cursorKind } = FEEDS[kind];
  const sinceId = options.sinceId ?? (options.catchUp ? 0 : Infinity);
  const isBaseline = (item: Item): boolean => item.id <= sinceId && (sinceId === Infinity || !item.pull_request);

  return {
    description: `a new ${noun} in ${repo}`,
    cursor: { kind: cursorKind, subject: repoSubject(github), isState },

    async look(before, signal) {
      const query = { state: "all", sort: "created", direction: "desc" };
      const reach = before
        ? { until: (item: Item) => isKnown(before, item) }
        : { until: isBaseline, maxPages: CATCH_UP_PAGES };
      const items = await github.list<Item>(path, { query, signal, ...reach });

      const start = before ?? { through: highestNumber(items.filter(isBaseline)), recent: [] };
      const fresh = items.filter((item) => !isKnown(start, item)).sort((a, b) => a.number - b.number);
      const activity = fresh.filter((item) => !item.pull_request).map((item) => activityOf(kind, item));
      const headline = `GitHub new ${noun} activity detected for ${repo}`;
      return {
        state: including(start, fresh),
        summary: summarise(headline, activity, { ...options, about: { repo } }),
      };
    },
  };
}

function isKnown({ through, recent }: State, { number }: Item): boolean {
  return number <= through || recent.includes(number);
}

function highestNumber(items: Item[]): number {
  return Math.max(0, ...items.map(({ number }) => number));
}

function including({ through, recent }: State, fresh: Item[]): State {
  const numbers = [...recent, ...fresh.map(({ number }) => number)].sort((a, b) => a - b);
  return { through: numbers.at(-RECENT_NUMBERS - 1) ?? through, recent: numbers.slice(-RECENT_NUMBERS) };
}

function activityOf(kind: Activity["kind"], item: Item): Activity {
  const { number, state, title, html_url } = item;
  return { kind, id: number, author: authorOf(item), state: state.toLowerCase(), text: title, url: html_url };
}

function isState(value: unknown): value is State {
  const { through, recent } = Object(value);
  return isCount(through) && Array.isArray(recent) && recent.every(isCount);
}
