/** What the scripted agent speaks: the model's own terms, as JSON. */
export const scriptedApi = {
  agent: "codex",
  read: (body) => body,
  reply: (step) => Response.json(step),
};
