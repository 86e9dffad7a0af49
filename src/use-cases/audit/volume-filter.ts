import { kindNamed } from "../../changes/kinds/index.js";
import type { VolumeIdentity } from "../../changes/plan.js";
import type { Value } from "../../changes/settings.js";
import { volumeOfSetting } from "../../changes/volume-identity.js";
import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import { type Selector, typedOf } from "../../common/volume-selector.js";
import type { AuditEntry } from "../../store/audit/hash-chain.js";
import { resultOf, VOLUME_TERM } from "../../store/audit/results.js";
import type { Store } from "../../store/store.js";
import type { SettingChange } from "./setting-changes.js";

/** A volume by its id. Without `array`, which is a key, it stands for that id on every array. */
export interface VolumeOnArray {
  id: number;
  array?: string;
}

/** The same for all of an array's entries, whatever it was called at the time. */
export function arrayKeyOf({ arrays }: Store, { array = "", arrayKey = array }: Partial<AuditEntry>): string {
  return arrays.under(arrayKey)?.keys[0] ?? arrayKey;
}

/** A label stands for every volume that had it at any of its changes. */
export async function volumesNamed(store: Store, name: Selector): Promise<VolumeOnArray[]> {
  if ("id" in name) return [{ id: name.id }];
  if ("naa" in name) {
    const known = store.arrays.withSerial(name.naa.serials);
    if (known.length > 0) return known.map(({ keys }) => ({ id: name.naa.ldevId, array: keys[0] }));
    throw new Refusal(
      "No array that the bot has used has the serial number in that naa id. Give the volume's label or id.",
    );
  }
  const label = "label" in name ? name.label : typedOf(name);
  const labelled = await volumesLabelled(store, label);
  if (labelled.length > 0 || "label" in name) return labelled;
  throw new Refusal("problem" in name ? name.problem : `${code(label)} is not one volume. Give its label or id.`);
}

async function volumesLabelled(store: Store, wanted: string): Promise<VolumeOnArray[]> {
  const found = new Map<string, VolumeOnArray>();
  for await (const entry of store.auditIndex.stream("volume", [VOLUME_TERM.label(wanted)])) {
    const array = arrayKeyOf(store, entry);
    const items = (await resultOf(entry, store.requests))?.items ?? [];
    for (const { id, label } of items.flatMap(({ subject }) => subject.volumes))
      if (label.toLowerCase() === wanted.toLowerCase()) found.set(`${id} ${array}`, { id, array });
  }
  return [...found.values()];
}

/** The volumes that have this label in one array's list of labels. */
export function labelledIn(
  labels: Iterable<readonly [number, string]>,
  wanted: string,
  array: string,
): VolumeOnArray[] {
  return [...labels].flatMap(([id, label]) => (label.toLowerCase() === wanted.toLowerCase() ? { id, array } : []));
}

/** The one volume that a setting belongs to. A group's own limits belong to none. */
export function ownerOf(kind: string, { subject, setting }: SettingChange): VolumeIdentity | undefined {
  const id = volumeOfSetting(kindNamed(kind), subject, setting);
  return id === undefined ? undefined : (subject.volumes.find((each) => each.id === id) ?? { id, label: "" });
}

/** A change to a group's limits or to a cache partition touches the volumes in it. Another volume's move does not. */
export function touches(
  kind: string,
  change: SettingChange,
  ids: readonly number[],
  clprIds: readonly (Value | undefined)[],
): boolean {
  const { clprId } = change.subject.ref;
  if (clprId !== undefined) return clprIds.includes(clprId);
  const owner = ownerOf(kind, change);
  return (owner ? [owner] : change.subject.volumes).some(({ id }) => ids.includes(id));
}
