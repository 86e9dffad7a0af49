import { SECOND, within } from "../../common/time.js";
import { hasRole } from "../../workflow/policy/roles.js";
import type { Request } from "../../workflow/request/request.js";
import type { Services } from "../services.js";

const LOOK_UP_WITHIN_MS: number = 2 * SECOND;

/** The only people who could approve, if they are too few. Undefined if there are enough, or if Slack does not say. */
export function approversIfTooFew(services: Services, request: Request): Promise<string[] | undefined> {
  const lookUp = findApprovers(services, request).catch(() => undefined);
  return within(LOOK_UP_WITHIN_MS, lookUp);
}

async function findApprovers(
  { config: { access }, directory }: Services,
  { quorum, requester }: Request,
): Promise<string[] | undefined> {
  if (quorum === 0 || access.approvers === "everyone" || access.admins === "everyone") return undefined;
  const listed = [...access.approvers, ...access.admins];
  const members = await Promise.all(listed.map((id) => (id.startsWith("S") ? directory.membersOf(id) : [id])));
  const found: string[] = [];
  for (const id of new Set(members.flat())) {
    // A guest or a deactivated account may be listed, but holds no role.
    if (id !== requester && hasRole(await directory.person(id), "approver")) found.push(id);
    if (found.length >= quorum) return undefined;
  }
  return found;
}
