import { hasStatus, unlessRefused } from "../../array/errors.js";
import { listJobs } from "../../array/jobs/objects-api.js";
import { externalBlades, journalBlades, listProcessors } from "../../array/resources/blades.js";
import { listClprs } from "../../array/resources/clprs.js";
import { initiatorsInGroups, listHostGroups, volumeIdsOf } from "../../array/resources/hosts.js";
import { readLoad } from "../../array/resources/load.js";
import { GROUP_TYPES, type GroupType, listGroups, readGroup } from "../../array/resources/parity-groups.js";
import { readQosGroups } from "../../array/resources/qos-groups.js";
import { seesEveryVolume } from "../../array/resources/resource-groups.js";
import { mayWrite, WRITE_ROLE } from "../../array/resources/roles.js";
import { listSpm } from "../../array/resources/spm.js";
import { volumesWithQos } from "../../array/search/inventory.js";
import type { StorageArray } from "../../array/storage-array.js";
import { messageOf } from "../../common/errors.js";
import { formatCount, formatList, formatNumber } from "../../common/text.js";
import type { Finding } from "./finding.js";

/** A reader's result. Plain text means that it succeeded. */
type ReadResult = string | Omit<Finding, "about">;

function warning(text: string): ReadResult {
  return { ok: true, isWarning: true, text };
}

async function volumes(array: StorageArray): Promise<ReadResult> {
  const withQos = await volumesWithQos(array);
  const { size } = array.inventory.labels;
  if (size === 0)
    return { ok: false, text: "The user sees no volume. Give it the resource groups that the bot should manage." };
  const [first] = withQos;
  const monitor =
    first && !(await readLoad(array, { volume: first.ldevId }))
      ? ". The performance monitor returns no measurements"
      : "";
  const scope = (await seesEveryVolume(array)) ? "" : " in the user's resource groups";
  const seen = `${formatCount(size, "volume")}${scope}, ${formatNumber(withQos.length)} with QoS${monitor}`;
  const lack = await array.firmwareProblem();
  return lack
    ? warning(
        `${formatCount(size, "volume")}${scope}. ${lack} The SPM, cache partition and MP blade commands still work.`,
      )
    : seen;
}

async function hosts(array: StorageArray): Promise<ReadResult> {
  const groups = await listHostGroups(array);
  // One host shows whether paths and initiators can be read. All of them would take thousands of calls.
  const sample = groups.findLast(({ hostGroupNumber }) => hostGroupNumber > 0);
  if (sample) await Promise.all([volumeIdsOf(array, sample.hostGroupName), initiatorsInGroups(array, [sample])]);
  const { all } = await array.hosts.read();
  return `${formatCount(all.length, "host")} with volumes, ${formatCount(groups.length, "host group")}`;
}

async function parityGroups(array: StorageArray, type: GroupType): Promise<string> {
  const groups = await listGroups(array, type);
  if (groups[0]) await readGroup(array, type, groups[0].id);
  return formatCount(groups.length, GROUP_TYPES[type].noun);
}

async function blades(array: StorageArray): Promise<ReadResult> {
  const processors = await listProcessors(array);
  const journals = await unlessRefused(() => journalBlades(array));
  return formatList([
    processors ? formatCount(processors.units.length, "MP unit") : "no list of MP units",
    journals ? formatCount(journals.size, "journal") : "no list of journals",
    formatCount((await externalBlades(array)).size, "external parity group"),
  ]);
}

async function jobs({ client }: StorageArray): Promise<ReadResult> {
  const page = await listJobs(client);
  return page
    ? `${formatCount(page.length, "job")} listed`
    : warning("The array lists no jobs, so a write whose reply is lost may need a person to check it.");
}

async function writing(array: StorageArray, user: string): Promise<ReadResult> {
  const [volumeId] = array.inventory.labels.keys();
  const may = await mayWrite(array, user, volumeId);
  if (may === false) return { ok: false, text: `${user} may not write. Give it the ${WRITE_ROLE} role.` };
  return may
    ? `${user} may write`
    : `the array does not say whether ${user} may write. Writing needs the ${WRITE_ROLE} role`;
}

/** Runs each of the bot's readers once. One that fails does not keep the others from running. */
export async function* checkReaders(array: StorageArray, user: string): AsyncGenerator<Finding> {
  const readers: Record<string, () => Promise<ReadResult>> = {
    volumes: () => volumes(array),
    hosts: () => hosts(array),
    "QoS groups": async () =>
      (await array.has("qos-groups"))
        ? formatCount((await readQosGroups(array)).length, "QoS group")
        : "not offered by this array",
    SPM: async () => formatCount((await listSpm(array)).length, "SPM limit"),
    CLPRs: async () => formatCount((await listClprs(array)).length, "CLPR"),
    "parity groups": async () => formatList([await parityGroups(array, "pg"), await parityGroups(array, "epg")]),
    blades: () => blades(array),
    jobs: () => jobs(array),
    writing: () => writing(array, user),
  };
  for (const [name, read] of Object.entries(readers)) {
    const seen = await read().catch((error: unknown): ReadResult => {
      const fix = hasStatus(error, 403)
        ? "Give the user the Storage Administrator (View Only) role."
        : "The commands that read this will fail too. If the array is healthy, report this line as a bug.";
      return { ok: false, text: `${messageOf(error)} ${fix}` };
    });
    yield { about: `array ${array.name} ${name}`, ...(typeof seen === "string" ? { ok: true, text: seen } : seen) };
  }
}
