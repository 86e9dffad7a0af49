import { z } from "zod";
import { now } from "../jobs.js";
import { badRequest, Rejection, storageError } from "../rejection.js";
import {
  entryOf,
  integerIn,
  LAST_LDEV_ID,
  type Part,
  parseBody,
  type Route,
  type RouteCall,
  visibleLdev,
  type Work,
} from "../route.js";
import type { ArrayState, QosGroup } from "../state.js";
import { loadOfGroup } from "../workload.js";
import { refuseJournalVolume } from "./qos.js";

const LAST_GROUP_ID: number = 2047;
const MAX_MEMBERS: number = 4096;
const ONE: RegExp = /^qos-groups\/([^/]+)$/;

/** Each setting, and the flag that turns it on. */
const FLAGS = [
  ["upperIops", "isUpperIopsEnabled"],
  ["upperTransferRate", "isUpperTransferRateEnabled"],
  ["upperAlertAllowableTime", "isUpperAlertEnabled"],
] as const;

const createSchema = z.strictObject({ id: z.int().min(0).max(LAST_GROUP_ID) });
const membersSchema = z.strictObject({ volumeIds: z.array(z.int().min(0).max(LAST_LDEV_ID)).min(1).max(1000) });
const thresholdSchema = z.strictObject({
  isUpperIopsEnabled: z.boolean(),
  upperIops: z.int().min(100).max(2_147_483_647),
  isUpperTransferRateEnabled: z.boolean(),
  upperTransferRate: z.int().min(1).max(2_097_151),
});
const alertSchema = z.strictObject({
  isUpperAlertEnabled: z.boolean(),
  upperAlertAllowableTime: z.int().min(1).max(600),
});
const changeSchema = z.strictObject({
  threshold: thresholdSchema.partial().optional(),
  alertSetting: alertSchema.partial().optional(),
});

function idAt({ ids }: RouteCall): number {
  return integerIn(ids[0], 0, LAST_GROUP_ID, "id");
}

function groupAt(call: RouteCall): QosGroup {
  return entryOf(call.state.qosGroups, idAt(call), "QoS group");
}

function shown(
  id: number,
  { upperIops, upperTransferRate, upperAlertAllowableTime, upperAlertTime }: QosGroup,
): object {
  return {
    id,
    threshold: {
      isUpperIopsEnabled: Boolean(upperIops),
      upperIops,
      isUpperTransferRateEnabled: Boolean(upperTransferRate),
      upperTransferRate,
    },
    alertSetting: { isUpperAlertEnabled: Boolean(upperAlertAllowableTime), upperAlertAllowableTime },
    alertTime: { upperAlertTime },
  };
}

function list({ state }: RouteCall): object {
  const data = [...state.qosGroups].sort(([a], [b]) => a - b).map(([id, group]) => shown(id, group));
  return { data, count: data.length };
}

function one(call: RouteCall): object {
  const group = groupAt(call);
  return {
    ...shown(idAt(call), group),
    volumeIds: call.query.get("withVolumeIds") === "true" ? group.volumeIds : undefined,
  };
}

function performance(call: RouteCall): object {
  return { id: idAt(call), ...loadOfGroup(call.state, groupAt(call)), monitorTime: now() };
}

/** The group is looked for twice, since it can go while the command waits. */
function onGroup(call: RouteCall, change: (group: QosGroup) => void): Work {
  groupAt(call);
  return () => {
    change(groupAt(call));
    return [`qos-groups/${idAt(call)}`];
  };
}

function create({ state, body }: RouteCall): Work {
  const { id } = parseBody(createSchema, body);
  const refuseTaken = (): void => {
    if (!state.qosGroups.has(id)) return;
    throw new Rejection(409, { messageId: "KART70000-E", message: `QoS group ${id} already exists.` });
  };
  refuseTaken();
  return () => {
    refuseTaken();
    state.qosGroups.set(id, { volumeIds: [] });
    return [`qos-groups/${id}`];
  };
}

function change(call: RouteCall): Work {
  const { threshold, alertSetting } = parseBody(changeSchema, call.body);
  if (threshold && alertSetting) throw badRequest("Specify threshold or alertSetting, not both.");
  const given = { ...threshold, ...alertSetting };
  const changed = FLAGS.filter(([name, flag]) => name in given || flag in given);
  if (changed.length === 0) throw badRequest("No setting is specified.");
  for (const [name, flag] of changed) {
    if (name in given !== (given[flag] === true))
      throw badRequest(`Specify ${name} when, and only when, ${flag} is true.`);
  }
  return onGroup(call, (group) => {
    const isLimited = (): boolean => Boolean(group.upperIops || group.upperTransferRate);
    if (given.upperAlertAllowableTime && !isLimited()) {
      throw storageError("No upper limit is set.", "Set an upper limit before the alert time.");
    }
    for (const [name, flag] of changed) {
      if (given[flag]) group[name] = given[name];
      else delete group[name];
    }
    if (!isLimited()) delete group.upperAlertAllowableTime;
  });
}

function remove(call: RouteCall): Work {
  return onGroup(call, (group) => {
    if (group.volumeIds.length > 0) throw storageError("The QoS group has volumes.", "Remove them first.");
    call.state.qosGroups.delete(idAt(call));
  });
}

function addVolume(state: ArrayState, group: QosGroup, id: number): void {
  refuseJournalVolume(visibleLdev(state, id));
  if ([...state.qosGroups.values()].some((each) => each.volumeIds.includes(id))) {
    throw storageError(`LDEV ${id} is already in a QoS group.`, "Remove it from that group first.");
  }
  if (group.volumeIds.length >= MAX_MEMBERS) throw storageError("The QoS group is full.", "Use another group.");
  group.volumeIds.push(id);
}

function removeVolume(group: QosGroup, id: number): void {
  if (!group.volumeIds.includes(id)) throw storageError(`LDEV ${id} is not in the QoS group.`, "Specify a member.");
  group.volumeIds = group.volumeIds.filter((each) => each !== id);
}

/** One command a volume, so that some can fail while the rest succeed. */
function changeMembers(call: RouteCall): Part[] {
  return parseBody(membersSchema, call.body).volumeIds.map((id) => ({
    body: { volumeIds: [id] },
    work: onGroup(call, (group) =>
      call.ids[1] === "add" ? addVolume(call.state, group, id) : removeVolume(group, id),
    ),
  }));
}

export const QOS_GROUP_ROUTES: readonly Route[] = [
  { method: "GET", path: /^qos-groups$/, answer: list },
  { method: "GET", path: ONE, answer: one },
  { method: "GET", path: /^performances\/qos-groups\/([^/]+)$/, answer: performance },
  { method: "POST", path: /^qos-groups$/, accept: create },
  { method: "PATCH", path: ONE, accept: change },
  { method: "DELETE", path: ONE, accept: remove },
  { method: "POST", path: /^qos-groups\/([^/]+)\/actions\/(add|remove)-volumes\/invoke$/, split: changeMembers },
];
