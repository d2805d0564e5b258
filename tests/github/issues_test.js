import assert from "node:assert/strict";
import { standingOfIssues } from "../../lib/github/issue_standing.ts";
import { createIssue, getIssue, listOpenIssues } from "../../lib/github/issues.ts";
import { startWithClient } from "../support/github/client.js";
import { systemTest } from "../support/test.js";

systemTest("open issues come from every page, without pull requests, and cost nothing while unchanged", async () => {
  await using world = await startWithClient();
  const { github, repo, client } = world;
  for (let i = 0; i < 130; i++) repo.openIssue({ title: `Issue ${i}` });
  repo.openIssue().close();
  repo.openPullRequest();

  const issues = await listOpenIssues(client);
  assert.deepEqual([issues.length, issues.at(-1)], [130, { number: 1, title: "Issue 0", body: "" }]);
  github.resetUsage();
  assert.deepEqual([await listOpenIssues(client), github.usage().charged], [issues, 0]);

  const { number } = repo.openIssue({ title: "One more" });
  assert.deepEqual(await listOpenIssues(client), [{ number, title: "One more", body: "" }, ...issues]);
  assert.equal(github.usage().charged, 1);
});

systemTest("a number can be an issue, a pull request or nothing", async () => {
  await using world = await startWithClient();
  const { repo, client } = world;
  repo.openIssue({ title: "Old" }).close();
  repo.openPullRequest();

  assert.deepEqual(await getIssue(client, 1), { number: 1, title: "Old", state: "closed", isPullRequest: false });
  assert.equal((await getIssue(client, 2)).isPullRequest, true);
  await assert.rejects(getIssue(client, 3), { status: 404 });
});

systemTest("an issue is created once, even when the reply is lost", async () => {
  await using world = await startWithClient();
  const { github, repo, client } = world;
  const number = await createIssue(client, { title: "First", body: "Text", assignee: "curator" });
  assert.deepEqual(repo.find(number).assignees, ["curator"]);

  github.fail("lost-reply");
  await assert.rejects(createIssue(client, { title: "Second", body: "Text" }), { isTemporary: true });
  assert.deepEqual((await listOpenIssues(client)).map(({ title }) => title), ["Second", "First"]);
});

systemTest(
  "a pull request in another repository claims an issue only if its author is trusted in this one",
  async () => {
    await using world = await startWithClient();
    const { github, repo, client } = world;
    const elsewhere = github.addRepo("stranger/genes");
    elsewhere.associations = { stranger: "OWNER" };
    const numbers = ["stranger", "colleague"].map((author) => {
      const { number } = repo.openIssue();
      elsewhere.openPullRequest({ author, body: `Closes acme/genes#${number}` });
      return number;
    });
    const claims = [...(await standingOfIssues(client, numbers)).values()].map(({ claim }) => claim?.url);
    assert.deepEqual(claims, [undefined, elsewhere.pullRequests[1].url]);
  },
);

systemTest("an issue whose pull requests cannot be read hides no other's claim", async () => {
  await using world = await startWithClient();
  const { repo, client } = world;
  const numbers = [repo.openIssue().number, repo.openIssue().number];
  const [unreadable, readable] = numbers.map((number) => repo.openPullRequest({ body: `Closes #${number}` }));
  unreadable.unreadable = true;
  const [first, second] = (await standingOfIssues(client, numbers)).values();
  assert.deepEqual([/went wrong/.test(first.message), second.claim.number], [true, readable.number]);
});
