// What the two services say to an agent that is on a subscription, whose tokens here are made up.
import { writeAtomically } from "../../../lib/base/files.ts";
import { join } from "../../../lib/base/paths.ts";

const ACCOUNT = "account";
const HOUR_MS = 3_600_000;

const inSeconds = (time) => Math.floor(time / 1000);

/** How much of each window is used, in per cent, and when it resets. From 100 on, every turn is refused. */
export function freshWindows() {
  const window = (minutes, hoursLeft) => ({
    minutes,
    used: 10,
    resetsAt: inSeconds(Date.now() + hoursLeft * HOUR_MS) * 1000,
  });
  return { fiveHour: window(300, 1), week: window(10_080, 72) };
}

/** The name of the window that is used up, if one is. */
export function spentWindow(windows) {
  return ["week", "fiveHour"].find((name) => windows[name].used >= 100);
}

/** The headers in which Anthropic reports the windows. */
export function claudeHeaders(windows) {
  const spent = spentWindow(windows);
  const fields = {
    "status": spent ? "rejected" : "allowed",
    "reset": inSeconds(windows[spent ?? "fiveHour"].resetsAt),
    "representative-claim": spent === "week" ? "seven_day" : "five_hour",
    "5h-utilization": windows.fiveHour.used / 100,
    "5h-reset": inSeconds(windows.fiveHour.resetsAt),
    "7d-utilization": windows.week.used / 100,
    "7d-reset": inSeconds(windows.week.resetsAt),
  };
  return Object.entries(fields).map(([name, value]) => [`anthropic-ratelimit-unified-${name}`, value]);
}

/** The headers in which ChatGPT reports the windows. */
export function codexHeaders({ fiveHour, week }) {
  return Object.entries({ primary: fiveHour, secondary: week }).flatMap(([name, { used, minutes, resetsAt }]) => [
    [`x-codex-${name}-used-percent`, used],
    [`x-codex-${name}-window-minutes`, minutes],
    [`x-codex-${name}-reset-at`, inSeconds(resetsAt)],
  ]);
}

/** Answers what Codex asks ChatGPT about its account. */
export function answerAboutAccount(path, windows) {
  if (path.includes("/accounts/check")) {
    const routing = { workspace_backend_origin: "NO_CONSTRAINT", account_routing_override: "NO_CONSTRAINT" };
    const accounts = [{ id: ACCOUNT, name: "curator", plan_type: "plus", ...routing }];
    return Response.json({ accounts, account_ordering: [ACCOUNT], default_account_id: ACCOUNT });
  }
  if (!path.endsWith("/wham/usage")) return undefined;
  const [primary_window, secondary_window] = [windows.fiveHour, windows.week].map(({ used, minutes, resetsAt }) => ({
    used_percent: used,
    limit_window_seconds: minutes * 60,
    reset_after_seconds: inSeconds(resetsAt - Date.now()),
    reset_at: inSeconds(resetsAt),
  }));
  const allowed = !spentWindow(windows);
  const rate_limit = { allowed, limit_reached: !allowed, primary_window, secondary_window };
  return Response.json({ plan_type: "plus", rate_limit });
}

/** Makes, in a directory, an authority and its certificate for loopback: Codex talks to ChatGPT only over TLS. */
export function makeCertificate(directory) {
  const issue = (name, subject, ...rest) => {
    const key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", `${name}.key`];
    const args = ["req", "-x509", ...key, "-out", `${name}.pem`, "-days", "2", "-subj", `/CN=${subject}`, ...rest];
    const { success, stderr } = new Deno.Command("openssl", { args, cwd: directory }).outputSync();
    if (!success) throw new Error(`openssl: ${new TextDecoder().decode(stderr)}`);
  };
  issue("authority", "tests");
  const extensions = ["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"];
  issue("server", "127.0.0.1", "-CA", "authority.pem", "-CAkey", "authority.key", ...extensions);
  const read = (name) => Deno.readTextFileSync(join(directory, name));
  return { authority: join(directory, "authority.pem"), cert: read("server.pem"), key: read("server.key") };
}

/** Moves both agents from their API keys to a subscription. Gives the variables to set and to unset. */
export function subscribe(home, { secureUrl, authority }) {
  const encode = (value) =>
    new TextEncoder().encode(JSON.stringify(value)).toBase64({ alphabet: "base64url", omitPadding: true });
  const auth = { chatgpt_plan_type: "plus", chatgpt_account_id: ACCOUNT, chatgpt_user_id: "curator" };
  const claims = {
    email: "curator@example.invalid",
    exp: inSeconds(Date.now() + 240 * HOUR_MS),
    "https://api.openai.com/auth": auth,
  };
  const token = [encode({ alg: "none" }), encode(claims), "unsigned"].join(".");
  const tokens = { id_token: token, access_token: token, refresh_token: "made-up", account_id: ACCOUNT };
  writeAtomically(
    join(home, ".codex/auth.json"),
    JSON.stringify({ auth_mode: "chatgpt", tokens, last_refresh: new Date() }),
  );
  writeAtomically(
    join(home, ".codex/config.toml"),
    `openai_base_url = "${secureUrl}/v1"
chatgpt_base_url = "${secureUrl}/backend-api/"
analytics.enabled = false
features = { apps = false, plugins = false, enable_request_compression = false }
`,
  );
  return {
    OPENAI_API_KEY: undefined,
    CODEX_CA_CERTIFICATE: authority,
    ANTHROPIC_API_KEY: undefined,
    CLAUDE_CODE_OAUTH_TOKEN: "sk-ant-oat01-made-up",
    CLAUDE_CODE_SUBSCRIPTION_TYPE: "pro",
  };
}
