// The settings that one source gives.

import type { Kind, Profile, Settings } from "./settings.ts";

/** A profile or a kind as a file gives it: what it leaves out comes from its parent. */
export type Draft<T> = Partial<T> & { extends?: string };

/** The settings that one file, or the command line, gives. */
export interface Values extends Partial<Omit<Settings, "profiles" | "kinds">> {
  profiles?: Record<string, Draft<Profile>>;
  kinds?: Record<string, Draft<Kind>>;
}

export interface Layer {
  /** A file's path, or `flag`. */
  source: string;
  values: Values;
}
