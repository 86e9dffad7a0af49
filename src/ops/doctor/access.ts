import type { WebClient } from "@slack/web-api";
import { counted } from "../../common/text.js";
import { policyFor } from "../../config/policy.js";
import type { Config } from "../../config/schema.js";
import { slackErrorOf } from "../../slack/client.js";
import type { Finding } from "./finding.js";

/** Whether the people in the config exist, and are enough to approve a change. `groups` has each user group's members. */
export async function* checkAccess(
  config: Config,
  client: WebClient,
  groups: ReadonlyMap<string, string[]>,
): AsyncGenerator<Finding> {
  const { access, arrays } = config;
  const named = new Set(Object.values(access).flat());
  if (named.size === 0) {
    yield {
      ok: false,
      about: "access",
      text: "nobody has a role. List user ids under access.requesters and access.approvers.",
    };
    return;
  }
  const unknown = new Set<string>();
  for (const user of [...named].filter((id) => /^[UW]/.test(id))) {
    const isGone = await client.users.info({ user }).then(
      (found) => found.user?.deleted === true,
      (error: unknown) => slackErrorOf(error) === "user_not_found",
    );
    if (!isGone) continue;
    unknown.add(user);
    yield warning(`access ${user}`, "Slack has no such active member. Correct the id, or remove it.");
  }
  const listed = [access.approvers, access.admins].flat();
  if (listed.includes("everyone")) return;
  const people = new Set(listed.flatMap((id) => groups.get(id) ?? id).filter((id) => !unknown.has(id)));
  const needed = Math.max(...arrays.flatMap(({ name }) => Object.values(policyFor(config, name).approvals)));
  const found = `${counted(people.size, "person", "people")} may approve, and a change needs up to ${needed} besides its requester`;
  yield people.size >= needed
    ? { ok: true, about: "access.approvers", text: found }
    : warning("access.approvers", `${found}. List more, or lower policy.approvals.`);
}

function warning(about: string, text: string): Finding {
  return { ok: true, isWarning: true, about, text };
}
