import { z } from "zod";
import { hasStatus, unlessRefused } from "../errors.js";
import type { StorageArray } from "../storage-array.js";

export const WRITE_ROLE: string = "Storage Administrator (System Resource Management)";

const userSchema = z.object({ userGroupNames: z.array(z.string()).catch([]) });
const groupSchema = z.object({ userGroupId: z.string(), roleNames: z.array(z.string()).default([]) });

/** Whether the user has the role that changes need, found without a write. Undefined where the array does not tell. */
export async function mayWrite(array: StorageArray, user: string, volumeId?: number): Promise<boolean | undefined> {
  const roles = await rolesOf(array, user);
  if (roles.length > 0) return roles.includes(WRITE_ROLE);
  if (volumeId === undefined) return undefined;
  // If the array refuses an action's template, the role is missing. If it gives the template, that proves nothing.
  return array.client.get(`ldevs/${volumeId}/actions/assign-clpr`, z.unknown()).then(
    () => undefined,
    (error: unknown) => (hasStatus(error, 403) ? false : undefined),
  );
}

/** None for a user who may not read accounts, or whose account is in an outside directory. */
async function rolesOf({ client }: StorageArray, user: string): Promise<string[]> {
  const account = await unlessRefused(() => client.get(`users/${encodeURIComponent(user)}`, userSchema));
  if (!account) return [];
  const groups = (await unlessRefused(() => client.list("user-groups", groupSchema))) ?? [];
  return groups.flatMap(({ userGroupId, roleNames }) =>
    account.userGroupNames.includes(userGroupId) ? roleNames : [],
  );
}
