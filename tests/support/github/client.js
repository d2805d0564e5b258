import { connect } from "../../../lib/github/client.ts";
import { startGitHub } from "./mod.js";

/** A stand-in with the repository `acme/genes`, and boss's own client for it. For `await using`. */
export async function startWithClient() {
  const github = await startGitHub();
  const repo = github.addRepo("acme/genes");
  const client = await connect({ host: "github.com", owner: "acme", name: "genes" }, github.env);
  return { github, repo, client, [Symbol.asyncDispose]: () => github.close() };
}
