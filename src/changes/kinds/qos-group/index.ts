import type { Write } from "../../../array/jobs/objects-api.js";
import { type QosGroup, readQosGroup, readQosGroups } from "../../../array/resources/qos-groups.js";
import { readVolumes, type Volume } from "../../../array/resources/volumes.js";
import type { StorageArray } from "../../../array/storage-array.js";
import { blameField, Refusal } from "../../../common/errors.js";
import { code, formatList } from "../../../common/text.js";
import { type AffectedObject, affectedByOwnLimit, upperLimitsOf } from "../../affected-objects.js";
import { positional } from "../../arguments/command.js";
import { findVolumes } from "../../arguments/find-volumes.js";
import { volumesField } from "../../arguments/volume-fields.js";
import {
  type ChangeCommand,
  changeCommand,
  type Kind,
  type PlanContext,
  type Reading,
  type Target,
} from "../../kind.js";
import type { Item, Subject } from "../../plan.js";
import { warningsOf } from "../../planner.js";
import { differences, type Goal, goalOf, type Settings, type Value, withGoal } from "../../settings.js";
import { affectedVolume, volumeName } from "../../volume-subjects.js";
import { QOS_KEYS, qosFields } from "../qos/attributes.js";
import { qosReading } from "../qos/index.js";
import { limitsNeededBy } from "../qos/rules.js";
import { describeGroupActions, describeGroupSetting } from "./describe.js";
import { firstMembersField, groupField, newIdField } from "./fields.js";
import {
  applyGroupGoal,
  keepGroupInUse,
  LIMIT_KEYS,
  memberIds,
  memberKey,
  nextGroupStep,
  tightensGroup,
} from "./rules.js";

export const NO_GROUPS: string = "To hold hosts or volumes to one total, use `limit`.";
const MAX_MEMBERS: number = 4096;
const VOLUME_ONLY: Readonly<Record<string, string>> = Object.fromEntries(
  QOS_KEYS.filter((key) => !key.startsWith("upper-")).map((key) => [
    key,
    "A group has only upper limits. Use `qos set` on its volumes.",
  ]),
);

export function groupSettings(group: QosGroup | undefined): Settings {
  if (!group) return {};
  return withGoal(
    { exists: "yes" },
    {
      "upper-iops": group.threshold?.upperIops || null,
      "upper-rate": group.threshold?.upperTransferRate || null,
      "upper-alert": group.alertSetting?.upperAlertAllowableTime || null,
      ...Object.fromEntries(group.volumeIds.map((id) => [memberKey(id), "in"])),
    },
  );
}

export function groupSubject(id: number, volumes: Subject["volumes"]): Subject {
  return { key: `qos-group:${id}`, name: `QoS group ${id}`, ref: { id }, volumes };
}

/** `also` are volumes that are about to join, or that an earlier plan named. */
export async function groupReading(array: StorageArray, id: number, also: readonly number[] = []): Promise<Reading> {
  await array.require("qos-groups", NO_GROUPS);
  const group = await readQosGroup(array, id);
  const ids = [...new Set([...(group?.volumeIds ?? []), ...also])];
  const read = await readVolumes(array, ids);
  const volumes = ids.map((each) => {
    const { label = "", blockCapacity = 0 } = read.get(each) ?? {};
    return { id: each, label, blocks: blockCapacity };
  });
  return { subject: groupSubject(id, volumes), settings: groupSettings(group) };
}

export function requireGroup({ subject, settings }: Reading): void {
  if (!settings.exists) throw new Refusal(`There is no ${subject.name}. \`qos-group list\` shows them.`, "id");
}

async function targetFor({ array, isInForce }: PlanContext, id: number, goal: Goal): Promise<Target[]> {
  const reading = await groupReading(array, id, memberIds(Object.keys(goal)));
  if (!goal.exists) requireGroup(reading);
  else if (reading.settings.exists && !isInForce)
    throw new Refusal(`QoS group ${id} exists already. Choose another id, or use \`qos-group set\`.`, "id");
  return [{ ...reading, goal }];
}

function membershipGoal(volumes: readonly Volume[], value: "in" | null): Goal {
  return Object.fromEntries(volumes.map(({ ldevId }) => [memberKey(ldevId), value]));
}

function membershipCommand(verb: string, summary: string, example: string, value: "in" | null): ChangeCommand {
  return changeCommand({
    name: `qos-group ${verb}`,
    summary,
    examples: [example],
    needs: "qos-groups",
    fields: { id: positional(groupField), volumes: positional(volumesField) },
    current: async ({ id }, { array }): Promise<Reading[]> => (id === undefined ? [] : [await groupReading(array, id)]),
    async targets({ id, volumes }, context): Promise<Target[]> {
      const found = await blameField("volumes", () => findVolumes(context, volumes));
      const goal = membershipGoal(found, value);
      const targets = await targetFor(context, id, goal);
      if (value === null && !context.isInForce && !Object.keys(goal).some((member) => targets[0]?.settings[member])) {
        const names = formatList(
          found.map(({ ldevId, label }) => volumeName(ldevId, label)),
          "or",
        );
        throw new Refusal(
          `QoS group ${id} does not hold ${names}, so I made no request. ${code(`qos-group show ${id}`)} lists its members.`,
          "volumes",
        );
      }
      return targets;
    },
  });
}

export function joiningIds({ before, after }: Item): number[] {
  return memberIds(Object.keys(after).filter((name) => !(name in before)));
}

/** The volumes that a change affects: all of them where a limit changes, otherwise those that join or leave. */
function affectedBy({ before, after }: Item): number[] {
  const changed = differences(before, after);
  const isNewLimit = changed.includes("upper-iops") || changed.includes("upper-rate");
  return memberIds(isNewLimit ? Object.keys({ ...before, ...after }) : changed);
}

/** The `simple` API turns a value off by its flag, and refuses 0. */
function flagged(flag: string, attribute: string, value: Value | undefined): object {
  return value === undefined ? { [flag]: false } : { [flag]: true, [attribute]: value };
}

export const qosGroup: Kind = {
  name: "qos-group",
  title: "QoS group",
  isDisruptive: false,

  commands: [
    changeCommand({
      name: "qos-group create",
      summary: "Make a group whose volumes share one limit",
      examples: ['7 batch_* upper-iops=5000 reason="one budget for the batch"', '7 upper-iops=5000 reason="for later"'],
      needs: "qos-groups",
      fields: { id: positional(newIdField), volumes: firstMembersField, ...qosFields(LIMIT_KEYS) },
      refuses: VOLUME_ONLY,
      async targets({ id, volumes, ...limits }, context): Promise<Target[]> {
        const found = volumes ? await blameField("volumes", () => findVolumes(context, volumes)) : [];
        return targetFor(context, id, { exists: "yes", ...goalOf(limits), ...membershipGoal(found, "in") });
      },
    }),
    changeCommand({
      name: "qos-group set",
      summary: "Change a group's limits",
      examples: ['1 upper-rate=200 reason="backup window"'],
      needs: "qos-groups",
      fields: { id: positional(groupField), ...qosFields(LIMIT_KEYS) },
      anyOf: LIMIT_KEYS,
      refuses: VOLUME_ONLY,
      // Limits need their group, so a temporary group must last as long as its limits do.
      targets: async ({ id, ...limits }, context) =>
        (await targetFor(context, id, goalOf(limits))).map((target) => ({
          ...target,
          goal: { exists: "yes", ...target.goal },
        })),
    }),
    membershipCommand("add", "Put volumes into a group", '1 web_03,web_04 reason="new servers"', "in"),
    membershipCommand("remove", "Take volumes out of a group", '1 web_01 reason="retired"', null),
    changeCommand({
      name: "qos-group delete",
      summary: "Delete an empty group",
      examples: ['7 reason="no longer used"'],
      needs: "qos-groups",
      fields: { id: positional(groupField) },
      targets: ({ id }, context) => targetFor(context, id, { exists: null }),
    }),
  ],

  read: (array, subjects) =>
    Promise.all(
      subjects.map(({ ref, volumes }) =>
        groupReading(
          array,
          Number(ref.id),
          volumes.map(({ id }) => id),
        ),
      ),
    ),
  memberOf: (setting: string): number | undefined => memberIds([setting])[0],
  discovery: {
    areCreatedAndDeleted: true,
    others: async (array: StorageArray): Promise<Reading[]> =>
      (await readQosGroups(array)).map((group) => ({
        subject: groupSubject(group.id, []),
        settings: groupSettings(group),
      })),
  },
  affectedObjects(item: Item): AffectedObject[] {
    const { subject, after } = item;
    const joining = joiningIds(item);
    const joiningVolumes = subject.volumes.filter(({ id }) => joining.includes(id));
    return [
      affectedByOwnLimit(item, { group: Number(subject.ref.id) }),
      ...joiningVolumes.map((volume) => affectedVolume(volume, upperLimitsOf(after))),
    ];
  },
  applyGoal: applyGroupGoal,
  needs: limitsNeededBy,
  narrowRevert: keepGroupInUse,
  nextStep: nextGroupStep,
  tightens: tightensGroup,

  async check(array: StorageArray, items: readonly Item[]): Promise<string[]> {
    if (items.some(({ after }) => memberIds(Object.keys(after)).length > MAX_MEMBERS)) {
      throw new Refusal("A QoS group holds at most 4,096 volumes. Put the rest into another group.", "volumes");
    }
    const joining = items.flatMap(joiningIds);
    const found = await readVolumes(array, items.flatMap(affectedBy));
    const gone = joining.filter((id) => !found.has(id)).map((id) => volumeName(id, ""));
    if (gone.length > 0)
      throw new Refusal(
        `There is no volume ${formatList(gone, "or")} any more. Add the other volumes with \`qos-group add\`.`,
      );
    // The rules for a volume's own QoS apply in a group too.
    const readings = [...found.values()].map((volume): Reading => {
      const reading = qosReading(volume);
      return joining.includes(volume.ldevId) ? reading : { ...reading, refusal: undefined, warning: undefined };
    });
    const refused = readings.find(({ refusal }) => refusal);
    if (refused) throw new Refusal(`${refused.subject.name}: ${refused.refusal}`, "volumes");
    return warningsOf(readings);
  },

  async write(_array: StorageArray, { ref }: Subject, from: Settings, to: Settings): Promise<Write> {
    const path = `qos-groups/${ref.id}`;
    if (!from.exists) return { api: "simple", method: "POST", path: "qos-groups", body: { id: ref.id } };
    if (!to.exists) return { api: "simple", method: "DELETE", path };
    const changed = differences(from, to);
    const volumeIds = memberIds(changed);
    if (volumeIds.length > 0) {
      const action = changed.some((name) => name in to) ? "add-volumes" : "remove-volumes";
      return { api: "simple", method: "POST", path: `${path}/actions/${action}/invoke`, body: { volumeIds } };
    }
    const alertSetting = flagged("isUpperAlertEnabled", "upperAlertAllowableTime", to["upper-alert"]);
    const threshold = {
      ...flagged("isUpperIopsEnabled", "upperIops", to["upper-iops"]),
      ...flagged("isUpperTransferRateEnabled", "upperTransferRate", to["upper-rate"]),
    };
    return {
      api: "simple",
      method: "PATCH",
      path,
      body: changed.includes("upper-alert") ? { alertSetting } : { threshold },
    };
  },

  describe: describeGroupSetting,
  describeActions: describeGroupActions,
};
