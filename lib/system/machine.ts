// Tells this machine from others that share its files.

/** A Mac has none to go by: it takes a new name from each network that it joins. */
export function machineName(): string | undefined {
  return Deno.build.os === "linux" ? Deno.hostname() : undefined;
}
