import type { Write } from "../../../array/jobs/objects-api.js";
import { isMapped, type Volume } from "../../../array/resources/volumes.js";
import type { StorageArray } from "../../../array/storage-array.js";
import { blameField } from "../../../common/errors.js";
import { code } from "../../../common/text.js";
import { type AffectedObject, affectedByOwnLimit } from "../../affected-objects.js";
import { positional } from "../../arguments/command.js";
import { findVolumes } from "../../arguments/find-volumes.js";
import { type Selector, volumesField } from "../../arguments/volume-fields.js";
import { changeCommand, type Kind, type PlanContext, type Reading, type Target } from "../../kind.js";
import type { Item, Subject } from "../../plan.js";
import { differences, type Goal, goalFrom, goalOf, type Settings } from "../../settings.js";
import { globalActiveWarning, readVolumeSubjects, volumeSubject } from "../../volume-subjects.js";
import { ATTRIBUTES, describeQos, MAX_IOPS, QOS_KEYS, qosFields } from "./attributes.js";
import { applyQosGoal, conflictInQos, limitsNeededBy, nextQosStep, tightensQos } from "./rules.js";
import { tierField } from "./tier-values.js";

export const NO_QOS: string = "To limit a host or a volume, use `limit`.";

export function qosReading(volume: Volume): Reading {
  const values = QOS_KEYS.map((key) => [key, volume.qos?.[ATTRIBUTES[key].api]] as const);
  return {
    subject: volumeSubject(volume),
    settings: Object.fromEntries(values.flatMap(([key, value]) => (value ? [[key, value]] : []))),
    refusal: volume.attributes.includes("JNL")
      ? "A journal volume cannot have QoS. Limit the volumes that hosts write to instead."
      : undefined,
    warning: isMapped(volume) ? undefined : "QoS acts only on volumes that a host uses directly, and no host uses",
    objectWarning: globalActiveWarning(volume),
  };
}

/** With a tier, `goal` holds the values given beside it. */
export function qosTarget(volume: Volume, goal: Goal, tier?: string): Target {
  return { ...qosReading(volume), goal, ...(tier !== undefined && { tier: { asked: { name: tier, typed: goal } } }) };
}

async function targets(context: PlanContext, selectors: Selector[], goal: Goal, tier?: string): Promise<Target[]> {
  await context.array.require("qos", NO_QOS);
  const volumes = await blameField("volumes", () => findVolumes(context, selectors));
  return volumes.map((volume) => qosTarget(volume, goal, tier));
}

export const volumeQos: Kind = {
  name: "qos",
  title: "Volume QoS",
  isDisruptive: false,

  commands: [
    changeCommand({
      name: "qos set",
      summary: "Set or lift a volume's limits, alert times and priority",
      examples: ['batch_01 upper-iops=2000 reason="starving payments"'],
      needs: "qos",
      fields: { volumes: positional(volumesField), ...qosFields(QOS_KEYS), tier: tierField },
      anyOf: [...QOS_KEYS, "tier"],
      targets: ({ volumes, tier, ...values }, context) => targets(context, volumes, goalOf(values), tier),
    }),
    changeCommand({
      name: "qos clear",
      summary: "Turn off all of a volume's QoS settings",
      examples: ['batch_01 reason="the batch is over"'],
      needs: "qos",
      fields: { volumes: positional(volumesField) },
      targets: ({ volumes }, context) => targets(context, volumes, goalFrom({}, QOS_KEYS)),
    }),
  ],

  async read(array: StorageArray, subjects: readonly Subject[]): Promise<(Reading | undefined)[]> {
    const readings = await readVolumeSubjects(array, subjects, qosReading);
    // Volumes that were read without their QoS would look like volumes that have none.
    await array.require("qos", NO_QOS);
    return readings;
  },
  discovery: { ofVolume: qosReading },
  affectedObjects: (item: Item): AffectedObject[] => [
    affectedByOwnLimit(item, { volume: Number(item.subject.ref.ldevId) }),
  ],
  applyGoal: applyQosGoal,
  conflictIn: conflictInQos,
  needs: limitsNeededBy,
  measuringLimit: { "upper-iops": MAX_IOPS },
  nextStep: nextQosStep,
  tightens: tightensQos,
  describe: describeQos,

  async check(array: StorageArray, items: readonly Item[]): Promise<string[]> {
    for (const key of QOS_KEYS.filter((each) => items.some(({ goal }) => goal[each]))) {
      await array.require(ATTRIBUTES[key].needs, `Leave out ${code(`${key}=`)}.`, key);
    }
    return [];
  },

  async write(_array: StorageArray, { ref }: Subject, from: Settings, to: Settings): Promise<Write> {
    // Where two settings differ, the second is the alert time that the array drops with the first.
    const changed = differences(from, to);
    const parameters = QOS_KEYS.filter((key) => changed.includes(key))
      .slice(0, 1)
      .map((key) => [ATTRIBUTES[key].api, to[key] ?? 0]);
    const path = `ldevs/${ref.ldevId}/actions/set-qos/invoke`;
    return { api: "objects", method: "POST", path, body: { parameters: Object.fromEntries(parameters) } };
  },
};
