/** The fields that many REST shapes share. */
import { digest } from "../../../lib/base/text.ts";

const API = "https://api.github.com";

/** Gives each of some space-separated fields the same value. */
export const all = (names, value) => Object.fromEntries(names.split(/\s+/).map((name) => [name, value]));
/** Links that nothing here follows, but that the schemas require. */
export const urls = (base, names) =>
  Object.fromEntries(names.split(/\s+/).map((name) => [`${name}_url`, `${base}/${name}`]));
export const links = (href, names) => ({ _links: all(names, { href }) });
export const apiUrl = (repo, path = "") => `${API}/repos/${repo.fullName}${path}`;
export const identity = ({ id, nodeId }) => ({ id, node_id: nodeId ?? `Node_${id}` });
export const dates = ({ createdAt, updatedAt = createdAt }) => ({ created_at: createdAt, updated_at: updatedAt });
export const authorship = (repo, login) => ({ user: user(login), author_association: repo.associationOf(login) });

export function user(login) {
  if (login === null) return null;
  const url = `${API}/users/${encodeURIComponent(login)}`;
  return {
    ...identity({ id: parseInt(digest(login).slice(-5), 36) }),
    login,
    type: login.endsWith("[bot]") ? "Bot" : "User",
    site_admin: false,
    gravatar_id: "",
    url,
    ...urls(
      url,
      "avatar events followers following gists html organizations received_events repos starred subscriptions",
    ),
  };
}
