const PERMISSIONS = ["read", "write", "run", "env", "net", "sys"];

export const mayTouchTheMachine = PERMISSIONS.every((name) => Deno.permissions.querySync({ name }).state === "granted");

/** Declares a test that needs files, processes or loopback. A bare `deno test` skips it. */
export function systemTest(name, fn, options = {}) {
  Deno.test({ name, fn, ...options, ignore: !mayTouchTheMachine || options.ignore });
}

/** A scratch directory, for `using`. */
export function scratchDirectory(prefix = "boss-") {
  // The path of a socket has room for some 100 bytes, and macOS's TMPDIR would take half of them.
  const path = Deno.realPathSync(Deno.makeTempDirSync({ dir: "/tmp", prefix }));
  return { path, [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }) };
}
