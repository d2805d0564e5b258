/**
 * Slack's `chat.postMessage`, on loopback. `posts` has what it accepted, and `env` points boss at it.
 * Each entry of `faults` answers one request: `{status, error, headers}`, or `null` to let it through.
 */
export function startSlack() {
  const token = "xoxb-0000000000-stand-in-token";
  const refuse = ({ status = 200, error, headers }) => Response.json({ ok: false, error }, { status, headers });

  async function answer(request) {
    const body = await request.json();
    if (new URL(request.url).pathname !== "/api/chat.postMessage") return refuse({ error: "unknown_method" });
    if (request.headers.get("authorization") !== `Bearer ${token}`) return refuse({ error: "invalid_auth" });
    const fault = slack.faults.shift();
    if (fault) return refuse(fault);
    if (body.text.trim() === "") return refuse({ error: "no_text" });
    slack.posts.push(body);
    return Response.json({ ok: true, channel: body.channel, ts: `1700000000.${slack.posts.length}` });
  }

  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, answer);
  const slack = {
    posts: [],
    faults: [],
    env: { SLACK_BOT_TOKEN: token, SLACK_API_URL: `http://127.0.0.1:${server.addr.port}/api/` },
    [Symbol.asyncDispose]: () => server.shutdown(),
  };
  return slack;
}
