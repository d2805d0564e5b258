// Reads what a base branch requires of a pull request, and how its own checks stand.

import { digest } from "../base/text.ts";
import { COMMIT, type CommitNode, readChecks } from "./checks.ts";
import type { CallOptions, GitHub } from "./client.ts";
import { ifUnavailable } from "./errors.ts";
import { askEach, type BatchQuery, PartialResponseError } from "./graphql.ts";
import type { Check, PullRequest } from "./pull_request.ts";
import type { PullRequestSummary } from "./summary.ts";
import { hasFailed } from "./verdict.ts";

/** How long to go without reading again what shows no sign of having changed. */
const TRUST_MS = 600_000;
const RULES_PER_PAGE = 100;

const PROTECTION: BatchQuery = {
  field: "ref(qualifiedName: $key)",
  keyType: "String!",
  on: "Ref",
  perRequest: 1,
  select: "refUpdateRule { requiredStatusCheckContexts }",
};

interface Rule {
  type: string;
  parameters?: { required_status_checks?: { context: string }[] };
}

/** One base branch, as one client last read it. */
export class BaseBranch {
  readonly #github: GitHub;
  readonly #name: string;
  #required?: { names: string[]; at: number };
  #checks?: { fingerprint: string; at: number };
  /** The last result of each check. A busy branch's newest commit has none for much of the time. */
  readonly #results = new Map<string, Check["onBase"]>();

  constructor(github: GitHub, name: string) {
    this.#github = github;
    this.#name = name;
  }

  /** Has the requirements read afresh for the next pull request. */
  expire(): void {
    this.#required = undefined;
  }

  /** Adds to a pull request what this branch requires, and for each failed check how it stands here. */
  async annotate(pr: PullRequest, { base }: PullRequestSummary, options: CallOptions): Promise<PullRequest> {
    // Another poll may expire it at any await.
    const known = this.#required && Date.now() - this.#required.at <= TRUST_MS ? this.#required : undefined;
    const { names } = this.#required = known ??
      { names: await requiredChecks(this.#github, this.#name, options), at: Date.now() };
    if (pr.checks.some(hasFailed)) await this.#readChecks(base, options);
    const checks = pr.checks.map((check) => {
      const onBase = hasFailed(check) ? this.#results.get(check.name) : undefined;
      return onBase ? { ...check, onBase } : check;
    });
    return { ...pr, checks, requiredChecks: names };
  }

  async #readChecks(base: PullRequestSummary["base"], options: CallOptions): Promise<void> {
    const [oid, fingerprint] = [base?.target?.oid, digest(JSON.stringify(base ?? null))];
    if (!oid || this.#checks?.fingerprint === fingerprint && Date.now() - this.#checks.at <= TRUST_MS) return;
    const commit = (await askEach<string, CommitNode>(this.#github, COMMIT, [oid], options)).get(oid);
    if (!commit || commit instanceof PartialResponseError) return;
    const { checks } = await readChecks(this.#github, commit, options);
    if (Date.now() - (this.#checks?.at ?? 0) > 2 * TRUST_MS) this.#results.clear();
    // A workflow that runs only for some paths leaves most commits without its check, which then stands as it did.
    for (const [name, runs] of Map.groupBy(checks, ({ name }) => name)) {
      if (runs.some(hasFailed)) this.#results.set(name, "failing");
      else if (runs.some(({ conclusion }) => conclusion === "success")) this.#results.set(name, "passing");
    }
    this.#checks = { fingerprint, at: Date.now() };
  }
}

/** The checks that a branch's protection and its rulesets require. Reading them takes no admin rights. */
export async function requiredChecks(github: GitHub, branch: string, options: CallOptions): Promise<string[]> {
  const lists = await Promise.all([byProtection(github, branch, options), byRulesets(github, branch, options)]);
  return [...new Set(lists.flat())].sort();
}

async function byProtection(github: GitHub, branch: string, options: CallOptions): Promise<string[]> {
  type Ref = { refUpdateRule: { requiredStatusCheckContexts: (string | null)[] | null } | null };
  const [ref] = (await askEach<string, Ref>(github, PROTECTION, [`refs/heads/${branch}`], options)).values();
  if (!(ref instanceof PartialResponseError)) {
    return ref?.refUpdateRule?.requiredStatusCheckContexts?.filter((name) => name !== null) ?? [];
  }
  type Branch = { protection?: { required_status_checks?: { contexts: string[] } } };
  const { protection } = await github.get<Branch>(`branches/${encodeURIComponent(branch)}`, options)
    .catch(ifUnavailable<Branch>({}));
  return protection?.required_status_checks?.contexts ?? [];
}

/** A private repository on the free plan has no rulesets, and says so with a 403. */
async function byRulesets(github: GitHub, branch: string, { signal }: CallOptions): Promise<string[]> {
  const rules: Rule[] = [];
  for (let page = 1; rules.length === (page - 1) * RULES_PER_PAGE; page++) {
    const query = { per_page: RULES_PER_PAGE, page };
    const path = `rules/branches/${encodeURIComponent(branch)}`;
    rules.push(...await github.get<Rule[]>(path, { query, signal }).catch(ifUnavailable([])));
  }
  return rules.flatMap(({ parameters }) => parameters?.required_status_checks ?? []).map(({ context }) => context);
}
