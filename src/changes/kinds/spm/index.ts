import { unlessRefused } from "../../../array/errors.js";
import type { Write } from "../../../array/jobs/objects-api.js";
import { hostGroupId, initiatorsInGroups } from "../../../array/resources/hosts.js";
import { initiatorAttribute, isSameInitiator, listSpm, SPM, type SpmEntry } from "../../../array/resources/spm.js";
import type { Volume } from "../../../array/resources/volumes.js";
import type { StorageArray } from "../../../array/storage-array.js";
import { blameField, Refusal } from "../../../common/errors.js";
import { code, formatNumber } from "../../../common/text.js";
import type { AffectedObject, UpperLimits } from "../../affected-objects.js";
import { amountField, IOPS, RATE } from "../../arguments/amounts.js";
import { type Args, positional } from "../../arguments/command.js";
import { findVolumes } from "../../arguments/find-volumes.js";
import { type Selector, volumesField } from "../../arguments/volume-fields.js";
import { changeCommand, type Description, type Kind, type PlanContext, type Reading, type Target } from "../../kind.js";
import type { Item, Subject } from "../../plan.js";
import { type Goal, type Settings, type Value, withGoal } from "../../settings.js";
import { affectedVolume, globalActiveWarning, readVolumeSubjects, volumeSubject } from "../../volume-subjects.js";
import { tightensQos } from "../qos/rules.js";
import { INITIATOR_FIELDS, INITIATOR_KEYS, initiatorsIn } from "./fields.js";

// An entry has one setting, `limit`, such as "2000 IOPS" or "20 MB/s": an IOPS limit and a rate limit replace each other.

export const PRIORITIZED: string = "prioritized";
const HOW_TO_LIFT: string = "`spm delete` lifts a limit.";
const NO_PATH: string = "A limit has no effect if the host cannot reach the volume. I found no path to";
export const MAX_SPM = { iops: 65_535, mbPerSecond: 31 } as const;
export const EACH_INITIATOR: string =
  "Each initiator gets the limit separately, so a host with several paths can probably reach a multiple of it.";
const MAX_VOLUMES: number = 4096;
const target = { volumes: positional(volumesField), ...INITIATOR_FIELDS };

export function spmSettings(entry: SpmEntry | undefined): Settings {
  if (!entry) return {};
  const { upperLimitForIops: iops, upperLimitForTransferRate: rate } = entry;
  return { limit: [iops && `${iops} IOPS`, rate && `${rate} MB/s`].filter(Boolean).join(" and ") || PRIORITIZED };
}

export function upperLimitsIn({ limit }: Settings): UpperLimits {
  const [amount, unit] = String(limit).split(" ");
  return unit === undefined ? {} : { [unit === "IOPS" ? "iops" : "mbPerSecond"]: Number(amount) };
}

/** A limit in another unit can't be compared, so it counts as tighter. So does losing a `Prioritize` setting. */
function tightensSpm(from: Settings, to: Settings): boolean {
  if (from.limit === PRIORITIZED) return to.limit !== PRIORITIZED;
  const asQos = ({ iops, mbPerSecond }: UpperLimits): Settings =>
    withGoal({}, { "upper-iops": iops ?? null, "upper-rate": mbPerSecond ?? null });
  return tightensQos(asQos(upperLimitsIn(from)), asQos(upperLimitsIn(to)));
}

export function describeLimit(limit: Value | undefined): string {
  return String(limit ?? "none").replace(/\d+/g, (digits) => formatNumber(Number(digits)));
}

export function spmReading(
  volume: Parameters<typeof volumeSubject>[0],
  initiator: string,
  entries: readonly SpmEntry[],
): Reading {
  const entry = entries.find((each) => each.ldevId === volume.ldevId && isSameInitiator(each.initiator, initiator));
  const base = volumeSubject(volume);
  const key = `spm:${volume.ldevId}:${initiator.toLowerCase()}`;
  const ref = { ...base.ref, initiator: entry?.initiator ?? initiator };
  return { subject: { ...base, key, ref, name: `${base.name} from ${code(initiator)}` }, settings: spmSettings(entry) };
}

function entriesFor(array: StorageArray, ids: readonly number[]): Promise<SpmEntry[]> {
  return listSpm(array, { ldevId: new Set(ids).size === 1 ? ids[0] : undefined });
}

/** The volumes that none of these initiators can reach. The array takes a limit for any name, a mistyped one too. */
async function volumesWithoutPath(
  array: StorageArray,
  initiators: string[],
  volumes: readonly Volume[],
): Promise<Volume[]> {
  const groups = [...new Map(volumes.flatMap(({ ports }) => ports).map((port) => [hostGroupId(port), port])).values()];
  const members = await unlessRefused(() => initiatorsInGroups(array, groups));
  if (!members) return [];
  const isOurs = (member: string): boolean => initiators.some((each) => isSameInitiator(each, member));
  // Group 0 of a port without LUN security serves hosts that it does not list.
  const paths = groups.filter(({ hostGroupNumber }, index) => hostGroupNumber === 0 || members[index]?.some(isOurs));
  const ids = new Set(paths.map(hostGroupId));
  return volumes.filter(({ ports }) => !ports.some((port) => ids.has(hostGroupId(port))));
}

async function entriesOn(volumes: Selector[] | undefined, context: PlanContext): Promise<Reading[]> {
  const found = volumes ? await findVolumes(context, volumes) : [];
  const entries =
    found.length > 0
      ? await entriesFor(
          context.array,
          found.map(({ ldevId }) => ldevId),
        )
      : [];
  return found.flatMap((volume) => {
    const own = entries.filter(({ ldevId }) => ldevId === volume.ldevId);
    return own.length > 0
      ? own.map(({ initiator }) => spmReading(volume, initiator, own))
      : [{ subject: volumeSubject(volume), settings: {} }];
  });
}

async function targets(args: Args<typeof target>, goal: Goal, context: PlanContext): Promise<Target[]> {
  const initiators = await initiatorsIn(context.array, args);
  const volumes = await blameField("volumes", () => findVolumes(context, args.volumes));
  const entries = await entriesFor(
    context.array,
    volumes.map(({ ldevId }) => ldevId),
  );
  const { host } = args;
  const withoutPath = new Set(goal.limit ? await volumesWithoutPath(context.array, initiators, volumes) : []);
  return volumes.flatMap((volume) => {
    const warning = withoutPath.has(volume) ? NO_PATH : undefined;
    return initiators.map((initiator) => {
      const { subject, settings } = spmReading(volume, initiator, entries);
      return {
        subject: host ? { ...subject, name: `${subject.name} of ${code(host)}` } : subject,
        settings,
        warning,
        objectWarning: globalActiveWarning(volume),
        goal,
      };
    });
  });
}

export const spm: Kind = {
  name: "spm",
  title: "Server Priority Manager",
  isDisruptive: false,
  refusalHint:
    "SPM by volume can't be mixed with SPM set by port or from Storage Navigator. Any such settings must be deleted first.",

  commands: [
    changeCommand({
      name: "spm set",
      summary: "Limit what one host may ask of a volume",
      examples: ['batch_01 host=batch01 iops=1000 reason="noisy neighbour"'],
      fields: {
        ...target,
        iops: amountField({
          label: "IOPS limit",
          explanation: "The most reads and writes a second, for each of the host's initiators.",
          aliases: ["upperLimitForIops"],
          measure: IOPS,
          min: 1,
          max: MAX_SPM.iops,
          note: HOW_TO_LIFT,
        }),
        rate: amountField({
          label: "Rate limit",
          explanation: "The most data a second, for each of the host's initiators.",
          aliases: ["upperLimitForTransferRate"],
          measure: RATE,
          min: 1,
          max: MAX_SPM.mbPerSecond,
          note: HOW_TO_LIFT,
        }),
      },
      oneOf: [INITIATOR_KEYS, ["iops", "rate"]],
      current: ({ volumes }, context): Promise<Reading[]> => entriesOn(volumes, context),
      targets: (args, context) =>
        targets(args, { limit: args.iops ? `${args.iops} IOPS` : `${args.rate} MB/s` }, context),
    }),
    changeCommand({
      name: "spm delete",
      summary: "Remove a host's limit from a volume",
      examples: ['batch_01 wwn=21:00:03:e0:8b:02:56:02 reason="moved away"'],
      fields: target,
      oneOf: [INITIATOR_KEYS],
      current: ({ volumes }, context): Promise<Reading[]> => entriesOn(volumes, context),
      targets: (args, context) => targets(args, { limit: null }, context),
    }),
  ],

  async read(array: StorageArray, subjects: readonly Subject[]): Promise<(Reading | undefined)[]> {
    const entries = await entriesFor(
      array,
      subjects.map(({ ref }) => Number(ref.ldevId)),
    );
    return readVolumeSubjects(array, subjects, (volume, { ref }) => ({
      ...spmReading(volume, String(ref.initiator), entries),
      objectWarning: globalActiveWarning(volume),
    }));
  },

  discovery: {
    areCreatedAndDeleted: true,
    others: async (array: StorageArray): Promise<Reading[]> =>
      (await listSpm(array)).map((entry) =>
        spmReading({ ldevId: entry.ldevId, label: "", blockCapacity: 0 }, entry.initiator, [entry]),
      ),
  },

  affectedObjects: ({ subject, after }: Item): AffectedObject[] =>
    subject.volumes.map((volume) => affectedVolume(volume, upperLimitsIn(after))),

  /** The API can't create a Prioritize entry. Such an entry has no limit, so having no entry comes closest. */
  applyGoal: (current: Settings, goal: Goal): Settings =>
    withGoal(current, goal.limit === PRIORITIZED && current.limit !== PRIORITIZED ? { limit: null } : goal),

  nextStep: (_current: Settings, wanted: Settings): Settings => wanted,
  tightens: tightensSpm,

  async check(array: StorageArray, items: readonly Item[]): Promise<string[]> {
    const added = items
      .filter(({ before, after }) => !before.limit && after.limit)
      .map(({ subject }) => subject.ref.ldevId);
    const present = new Set(added.length > 0 ? (await listSpm(array)).map(({ ldevId }) => ldevId) : []);
    const total = new Set([...present, ...added]).size;
    if (total > MAX_VOLUMES && total > present.size) {
      throw new Refusal(
        `That would put ${formatNumber(total)} volumes under SPM. Hosts slow down when SPM has more than 4,096 volumes. Use \`qos set\` instead, or first remove other limits with \`spm delete\`.`,
      );
    }
    const volumes = new Set(items.map(({ subject }) => subject.ref.ldevId));
    return [
      items.some(({ before, after }) => before.limit === PRIORITIZED && after.limit !== PRIORITIZED) &&
        "This removes a `Prioritize` setting, which I can't put back. After an undo, the host would have no limit and no priority on the volume.",
      items.length > volumes.size && items.some(({ after }) => after.limit) && EACH_INITIATOR,
    ].filter((warning) => typeof warning === "string");
  },

  async write(_array: StorageArray, { ref }: Subject, from: Settings, to: Settings): Promise<Write> {
    const initiator = String(ref.initiator);
    const path = `${SPM}/${ref.ldevId},${encodeURIComponent(initiator)}`;
    if (!to.limit) return { api: "objects", method: "DELETE", path };
    const { iops, mbPerSecond } = upperLimitsIn(to);
    const limit = iops ? { upperLimitForIops: iops } : { upperLimitForTransferRate: mbPerSecond };
    if (from.limit) return { api: "objects", method: "PATCH", path, body: limit };
    return {
      api: "objects",
      method: "POST",
      path: SPM,
      body: { ldevId: ref.ldevId, [initiatorAttribute(initiator)]: initiator, ...limit },
    };
  },

  describe: (_setting: string, value: Value | undefined): Description => ({
    label: "Host limit",
    text: describeLimit(value),
  }),
};
