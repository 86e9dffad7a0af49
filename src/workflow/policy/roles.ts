import { Refusal } from "../../common/errors.js";

/** Each role includes those before it. */
export const ROLES = ["viewer", "requester", "approver", "admin"] as const;
export type Role = (typeof ROLES)[number];

export interface Person {
  id: string;
  /** Their full name in Slack, for the audit trail. */
  name?: string;
  /** Absent for someone who may do nothing. */
  role?: Role;
  /** Why no role can apply, for a guest or an outsider. */
  barred?: string;
  timeZone: string;
}

export function hasRole({ role }: Person, needed: Role): boolean {
  return role !== undefined && ROLES.indexOf(role) >= ROLES.indexOf(needed);
}

export function requireRole(person: Person, needed: Role, toDo: string): void {
  if (hasRole(person, needed)) return;
  throw new Refusal(
    person.barred ??
      `You need the ${needed} role to ${toDo}. Ask whoever runs this bot to add you to \`access.${needed}s\`.`,
  );
}
