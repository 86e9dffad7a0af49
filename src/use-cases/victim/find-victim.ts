import type { StorageArray } from "../../array/storage-array.js";
import { findWorkload } from "../../changes/arguments/find-workload.js";
import { blameField, Refusal } from "../../common/errors.js";
import type { Victim } from "../../workflow/request/victim.js";
import type { Change } from "../requests/requested-change.js";

/** A host is stored with the volumes that it has now, so that the verdict is about what the card showed. */
export async function findVictim(
  array: StorageArray,
  { lifetime }: Pick<Change, "lifetime">,
): Promise<Victim | undefined> {
  const victim = lifetime.type === "temporary" ? lifetime.victim : undefined;
  if (!victim || !("name" in victim)) return victim;
  const { host, volumes } = await blameField("victim", () => findWorkload(array, victim.name));
  const [first] = volumes;
  if (!first) throw new Refusal("That host has no volumes, so it can't be the victim. Name the slow host.", "victim");
  return {
    id: first.ldevId,
    label: first.label,
    ...(host !== undefined && { host, volumes: volumes.map(({ ldevId }) => ldevId) }),
    autoLift: victim.autoLift,
  };
}
