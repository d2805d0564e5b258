// Stands in for `ssh` and for all that is behind it. Its agents take each prompt, and then work for ever or rest.
import { readText } from "../../lib/base/files.ts";
import { answerCalls } from "../../lib/hosts/remote/channel.ts";
import { Lines } from "../../lib/hosts/remote/lines.ts";

const lines = new Lines({ readable: Deno.stdin.readable, writable: Deno.stdout.writable });
for (const [asked, reply] of [["uname", "yes,yes,Linux x86_64"], ["--serve-host", "starting"]]) {
  while (!(await lines.read()).join().includes(asked));
  lines.write(`boss-reply:${reply}`);
}

const [prompts, labels, began] = [new Map(), new Map(), Date.now()];
let isResting = false;
setInterval(() => isResting = readText(`${Deno.env.get("HOME")}/rest`) !== undefined, 500);

const conversationOf = ({ uid }) => ({ id: uid, transcript: `/transcripts/${uid}.jsonl` });
const observe = (worker) => ({
  conversation: conversationOf(worker),
  ...isResting
    ? { state: "completed", turnEndedAt: began, progressAt: began }
    : { state: "running", progressAt: Date.now() },
});

const METHODS = {
  listTaken: () => ({ sessions: [], paths: [], branches: [] }),
  prepareRepository: () => ({ repo: "/repo", worktreeBase: "/worktrees", socket: "/socket" }),
  makeWorktree: () => ({ isRecycled: false }),
  prepareLaunch: ({ uid }, { prompt }) => (prompts.set(uid, prompt), { isResumed: false }),
  launch: ({ name }) => ({ process: { pid: 1 }, sessionName: name }),
  promptsSince: ({ uid }) => [prompts.get(uid)],
  findConversation: conversationOf,
  setLabels: ({ uid }, _labels, version) => void labels.set(uid, version),
  observe,
  inspect: (worker) => ({
    agent: observe(worker),
    pane: { isAttached: false, touchedAt: 0, labelsVersion: labels.get(worker.uid) ?? "" },
    branchState: { stamp: "", head: worker.base, unpushed: 0, isAheadOfGitHub: false, hasMoved: false },
  }),
};
await answerCalls(lines, (method, args) => METHODS[method]?.(...args));
Deno.exit();
