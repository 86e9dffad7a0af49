import type { Config } from "../../../config/schema.js";
import { waitsFor } from "../../../workflow/policy/permissions.js";
import type { Request } from "../../../workflow/request/request.js";
import { join, type Markup, mention } from "../markup.js";

type Access = Config["access"];

export function mentions(ids: readonly string[]): Markup {
  return join([...new Set(ids)].map(mention), ", ");
}

/** A role given to everyone mentions nobody. */
function named(members: Access["admins"]): string[] {
  return members === "everyone" ? [] : members;
}

export function admins(access: Access): Markup {
  return mentions(named(access.admins));
}

/** Who could still approve. Admins are mentioned only if there may be too few approvers. */
export function remainingApprovers(request: Request, access: Access): Markup {
  const { requester, approvals, quorum } = request;
  if (quorum === 0) return mention(requester);
  const canApprove = (id: string): boolean => waitsFor({ id, role: "approver" }, request);
  const approvers = named(access.approvers).filter(canApprove);
  const enough = approvers.some((id) => id.startsWith("S")) || approvers.length >= quorum - approvals.length;
  return mentions(enough ? approvers : [...approvers, ...named(access.admins).filter(canApprove)]);
}

/** What a request is that the bot made by itself. It is not named after its requester. */
export function automaticName({ type, origin }: Request): string | undefined {
  if (type === "revert") return `the timed revert of ${origin.of}`;
  return type === "period" ? `a period of ${origin.of}` : undefined;
}
