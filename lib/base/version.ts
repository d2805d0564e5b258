// The version of this boss.

/** Raise this with every release: it is how a newer boss knows to replace an older supervisor. */
export const VERSION = "0.2.0";
