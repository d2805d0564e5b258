import assert from "node:assert/strict";
import { join } from "../../lib/base/paths.ts";
import { connect } from "../../lib/github/client.ts";
import { run } from "../../lib/system/run.ts";
import { scratchDirectory, systemTest } from "../support/test.js";

systemTest(
  "a private certificate authority is trusted by SSL_CERT_FILE or SSL_CERT_DIR, and not otherwise",
  async () => {
    await using scratch = scratchDirectory("boss-");
    const path = (name) => join(scratch.path, name);
    const issue = (name, ...flags) =>
      run([
        ...["openssl", "req", "-x509", "-nodes", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"],
        ...["-subj", `/CN=${name}`, "-keyout", path(`${name}.key`), "-out", path(`${name}.pem`), ...flags],
      ], { env: { PATH: Deno.env.get("PATH") } });
    await issue("authority");
    await issue(
      "server",
      ...["-CA", path("authority.pem"), "-CAkey", path("authority.key")],
      ...["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"],
    );
    const [cert, key] = ["server.pem", "server.key"].map((name) => Deno.readTextFileSync(path(name)));
    let requests = 0;
    await using server = Deno.serve(
      { hostname: "127.0.0.1", port: 0, cert, key, onListen() {} },
      () => Response.json({ id: ++requests }),
    );

    const repo = { host: `127.0.0.1:${server.addr.port}`, owner: "acme", name: "genes" };
    const post = async (env) => (await connect(repo, { GH_ENTERPRISE_TOKEN: "made-up", ...env })).post("issues");
    await assert.rejects(post({}), { hint: /SSL_CERT_FILE/ });
    assert.deepEqual(await post({ SSL_CERT_FILE: path("authority.pem") }), { id: 1 });
    assert.deepEqual(await post({ SSL_CERT_DIR: `${path("missing")}:${scratch.path}` }), { id: 2 });
  },
);
