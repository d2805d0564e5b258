import type { Env } from "../../base/env.ts";
import { type Config, loadConfig, profileOf } from "../../config/load.ts";
import type { Settings } from "../../config/settings.ts";
import { organismsOf } from "./issues.ts";
import type { WorkerSpec } from "./orders.ts";
import type { Project } from "./project.ts";

/** One `boss review` or `boss new`. */
export interface DispatchRequest {
  env: Env;
  project: Project;
  /** The settings given on the command line. */
  flags: Partial<Settings>;
  /** A function, because the orders depend on a repository that may have yet to be cloned. */
  orders(settings: Settings, organisms: string[]): WorkerSpec[];
  /** `find` takes the open issue or makes one; `new` also makes one where an open one only might be the task's. */
  issues: "find" | "new" | "none";
  notify?: string;
  isSupervised: boolean;
  cleansUp: boolean;
  /** Whether to do again what was done and cleaned. */
  again: boolean;
}

/** A request, read against its repository's configuration. */
export interface ResolvedRequest extends Config {
  request: DispatchRequest;
  orders: WorkerSpec[];
}

export async function resolveRequest(request: DispatchRequest): Promise<ResolvedRequest> {
  const { env, project, flags } = request;
  const config = await loadConfig({ env, repo: project.cloneFrom ? undefined : project.dir, flags });
  profileOf(config.settings, config.settings.profile);
  return { ...config, request, orders: request.orders(config.settings, organismsOf(project.dir, config.settings)) };
}
