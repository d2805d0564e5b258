// Trusts the certificate authorities that gh would, which Deno does not by itself.

import type { Env } from "../base/env.ts";
import { join } from "../base/paths.ts";

const CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;

/**
 * A `fetch` that also trusts the system's authorities, and those of `SSL_CERT_FILE` and `SSL_CERT_DIR`. It reads them
 * only once a server's certificate has been refused. No request was sent then, so even a write can be tried again.
 */
export function fetcherFor(env: Env): typeof fetch {
  let client: Deno.HttpClient | undefined;
  return async (input, init) => {
    try {
      return await fetch(input, { ...init, client });
    } catch (error) {
      if (!isUnknownAuthority(error)) throw error;
      const caCerts = await readAuthorities(env);
      // Until the user adds the authority, each poll comes here.
      client?.close();
      client = Deno.createHttpClient({ caCerts });
      return await fetch(input, { ...init, client });
    }
  };
}

/** Whether a request failed because nobody that is trusted vouches for the server. */
export function isUnknownAuthority(error: unknown): boolean {
  return error instanceof Error && (error.message.includes("UnknownIssuer") || isUnknownAuthority(error.cause));
}

async function readAuthorities({ SSL_CERT_FILE: file, SSL_CERT_DIR: directories = "" }: Env): Promise<string[]> {
  const listings = directories.split(":").filter(Boolean).map((directory) =>
    Array.fromAsync(Deno.readDir(directory), ({ name }) => join(directory, name)).catch(() => [])
  );
  const paths = [...file ? [file] : [], ...(await Promise.all(listings)).flat()];
  const texts = await Promise.all(paths.map((path) => Deno.readTextFile(path).catch(() => "")));
  const system = (await import("node:tls")).getCACertificates("system");
  return [...new Set([...system, ...texts].flatMap((text) => text.match(CERTIFICATE) ?? []))];
}
