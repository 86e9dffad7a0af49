import { readQosGroups } from "../../array/resources/qos-groups.js";
import { readVolumes, type Volume } from "../../array/resources/volumes.js";
import { volumesWithQos } from "../../array/search/inventory.js";
import type { StorageArray } from "../../array/storage-array.js";
import { findVolumes } from "../../changes/arguments/find-volumes.js";
import { ATTRIBUTES, QOS_KEYS } from "../../changes/kinds/qos/attributes.js";
import { NO_QOS, qosReading, volumeQos } from "../../changes/kinds/qos/index.js";
import { groupSettings, groupSubject, qosGroup } from "../../changes/kinds/qos-group/index.js";
import { LIMIT_KEYS } from "../../changes/kinds/qos-group/rules.js";
import { volumeIdOf } from "../../changes/plan.js";
import { MAX_SHEET_BYTES } from "../../changes/spreadsheet/decode.js";
import { MAX_SHEET_ROWS } from "../../changes/spreadsheet/table.js";
import { type ExportedVolume, writeSheet } from "../../changes/spreadsheet/write.js";
import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import { formatTime } from "../../common/time.js";
import { LAST_VOLUME_ID } from "../../common/volume-id.js";
import { type Selector, typedOf } from "../../common/volume-selector.js";
import { objectsWithOverrides, readAccounts } from "../../store/accounts.js";
import { type Account, holderOf, permanentSettings } from "../../workflow/account/account.js";
import type { Person } from "../../workflow/policy/roles.js";
import { arrayToRead } from "../reading/arrays.js";
import type { Services } from "../services.js";

export interface Exported {
  array: StorageArray;
  content: string;
  volumes: readonly ExportedVolume[];
  isTooLargeToImport: boolean;
}

/** The permanent QoS of these volumes, or of all that have any, as a CSV file. */
export async function exportSheet(
  services: Services,
  person: Person,
  name: string | undefined,
  selectors: readonly Selector[] | undefined,
): Promise<Exported> {
  const { store } = services;
  const array = await store.arrays.register(arrayToRead(services, person, name));
  await array.require("qos", NO_QOS);
  const stacked = new Set((await objectsWithOverrides(store, array.key, volumeQos)).map(volumeIdOf));
  const found = selectors ? await namedVolumes(array, selectors) : await limitedVolumes(array, stacked);
  if (found.length === 0) {
    throw new Refusal(
      `No volume on ${code(array.name)} has QoS. To start a spreadsheet, name the volumes, as in \`qos export *\`.`,
    );
  }
  // The others hold their permanent values, and there may be tens of thousands of them.
  const readings = found.filter(({ ldevId }) => stacked.has(ldevId)).map(qosReading);
  const [accounts, groups, { features }] = await Promise.all([
    readAccounts(store, array.key, volumeQos, readings),
    groupNotes(services, array),
    array.identity(),
  ]);
  const accountsById = new Map(accounts.map((account) => [volumeIdOf(account.key), account]));
  const volumes = found.map((volume): ExportedVolume => {
    const account = accountsById.get(volume.ldevId);
    const temporary = account && QOS_KEYS.filter((key) => holderOf(account, key).isTemporary);
    return {
      id: volume.ldevId,
      label: volume.label,
      settings: account ? permanentSettings(account) : qosReading(volume).settings,
      temporary: account && temporary?.map((key) => describeHeld(account, key)).join(" and "),
      group: groups.get(volume.ldevId),
    };
  });
  const keys = QOS_KEYS.filter((key) => features.has(ATTRIBUTES[key].needs));
  const content = writeSheet(volumes, keys);
  const isTooLargeToImport = volumes.length >= MAX_SHEET_ROWS || Buffer.byteLength(content) > MAX_SHEET_BYTES;
  return { array, content, volumes, isTooLargeToImport };
}

function namedVolumes(array: StorageArray, selectors: readonly Selector[]): Promise<Volume[]> {
  // As a pattern, `*` would miss the volumes that have no label.
  const wanted = selectors.map((each) => (typedOf(each) === "*" ? { first: 0, last: LAST_VOLUME_ID } : each));
  return findVolumes({ array, maxObjects: Number.POSITIVE_INFINITY }, wanted);
}

/** A volume whose QoS is turned off for a while has some too. */
async function limitedVolumes(array: StorageArray, stacked: ReadonlySet<number>): Promise<Volume[]> {
  const volumes = new Map((await volumesWithQos(array)).map((volume) => [volume.ldevId, volume]));
  const others = await readVolumes(
    array,
    [...stacked].filter((id) => !volumes.has(id)),
  );
  return [...volumes.values(), ...others.values()].sort((a, b) => a.ldevId - b.ldevId);
}

/** By volume id, the group that it is in now, with that group's limits. */
async function groupNotes({ store }: Services, array: StorageArray): Promise<Map<number, string>> {
  const groups = await readQosGroups(array);
  const readings = groups.map((group) => ({ subject: groupSubject(group.id, []), settings: groupSettings(group) }));
  const accounts = await readAccounts(store, array.key, qosGroup, readings);
  const notes = accounts.flatMap((account, index) => {
    const limits = LIMIT_KEYS.filter((key) => key in account.settings).map((key) => describeHeld(account, key));
    const note = `${readings[index]?.subject.name}: ${limits.join(" and ") || "no limit"}`;
    return (groups[index]?.volumeIds ?? []).map((id) => [id, note] as const);
  });
  return new Map(notes);
}

/** Such as `upper-iops=500 until 2030-03-31T18:00:00Z (CR-12)`. */
function describeHeld(account: Account, setting: string): string {
  const { value = "off", request, isTemporary, until } = holderOf(account, setting);
  const end = until === undefined ? "for now" : `until ${formatTime(until)}`;
  return `${setting}=${value}${isTemporary ? ` ${end} (${request})` : ""}`;
}
