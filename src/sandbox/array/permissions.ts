import { Rejection } from "./rejection.js";
import type { Role } from "./roles.js";
import type { ArrayState, Ldev } from "./state.js";

/** An id with no volume belongs here too. */
export const DEFAULT_RESOURCE_GROUP: number = 0;

export function resourceGroupOf(ldev: Ldev | undefined): number {
  return ldev?.resourceGroupId ?? DEFAULT_RESOURCE_GROUP;
}

export function seesResourceGroup({ user }: ArrayState, id: number): boolean {
  return user.resourceGroupIds?.includes(id) ?? true;
}

export function seesLdev(state: ArrayState, ldevId: number): boolean {
  return seesResourceGroup(state, resourceGroupOf(state.ldevs.get(ldevId)));
}

export function requireRole({ user }: ArrayState, role: Role): void {
  if (user.roles.includes(role)) return;
  // The vendor documents the status but not the message id, so this one is made up.
  throw new Rejection(403, {
    messageId: "KART40008-E",
    message: "The user does not have permission to perform the operation.",
    solution: `Use an account with the role ${role}.`,
  });
}
