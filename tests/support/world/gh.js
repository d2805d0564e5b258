// As much of `gh` as a worker needs: gh.js API_URL TOKEN pr create --title TITLE [--body BODY] [--draft]
const [apiUrl, token, ...args] = Deno.args;

function git(...args) {
  return new TextDecoder().decode(new Deno.Command("git", { args }).outputSync().stdout).trim();
}

function flag(name) {
  return args.includes(name) ? args[args.indexOf(name) + 1] : undefined;
}

function refuse(message) {
  console.error(message);
  Deno.exit(1);
}

if (args[0] === "auth") refuse("You are not logged into any GitHub hosts");
if (args[0] !== "pr" || args[1] !== "create") refuse(`The stand-in for gh cannot ${args.join(" ")}`);

const repo = git("remote", "get-url", "origin").replace(/\.git$/, "").split("/").slice(-2).join("/");
const response = await fetch(`${apiUrl}/repos/${repo}/pulls`, {
  method: "POST",
  headers: { authorization: `Bearer ${token}` },
  body: JSON.stringify({
    title: flag("--title"),
    body: flag("--body"),
    draft: args.includes("--draft"),
    head: git("branch", "--show-current"),
    base: flag("--base") ?? "main",
  }),
});
if (!response.ok) refuse(`pull request create failed: ${await response.text()}`);
console.log((await response.json()).html_url);
