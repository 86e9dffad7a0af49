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

/** As much of a person as decides what they may do. */
export type Actor = Pick<Person, "id" | "role" | "barred">;

export function hasRole({ role }: Actor, needed: Role): boolean {
  return role !== undefined && ROLES.indexOf(role) >= ROLES.indexOf(needed);
}

export function whyNotRole(person: Actor, needed: Role, toDo: string): string | undefined {
  if (hasRole(person, needed)) return undefined;
  return (
    person.barred ??
    `You need the ${needed} role to ${toDo}. Ask whoever runs this bot to add you to \`access.${needed}s\`.`
  );
}

export function requireRole(person: Actor, needed: Role, toDo: string): void {
  const why = whyNotRole(person, needed, toDo);
  if (why) throw new Refusal(why);
}

export function requireViewer(person: Actor): void {
  requireRole(person, "viewer", "use this bot");
}
