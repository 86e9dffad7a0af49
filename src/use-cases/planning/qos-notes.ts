import { volumesWithQos } from "../../array/search/inventory.js";
import type { StorageArray } from "../../array/storage-array.js";
import { upperLimitsOf } from "../../changes/affected-objects.js";
import { MAX_IOPS } from "../../changes/kinds/qos/attributes.js";
import { volumeQos } from "../../changes/kinds/qos/index.js";
import type { Item, Plan } from "../../changes/plan.js";
import { withGoal } from "../../changes/settings.js";
import { describeLimits } from "../../changes/summarise-plan.js";
import { formatCount } from "../../common/text.js";
import { SECOND, within } from "../../common/time.js";
import type { Change } from "../requests/requested-change.js";
import type { Services } from "../services.js";
import { topologyIfQuick } from "./plan-hosts.js";

// Two things about a volume's QoS that its values do not show.

type Asked = Pick<Change, "origin" | "intent">;

const READ_WITHIN_MS: number = 2 * SECOND;

/** A limit on several volumes is easily read as their total. `items` include the volumes that have it already. */
export function togetherNote({ origin, intent }: Asked, plan: Plan, items: readonly Item[]): string | undefined {
  if (plan.kind !== volumeQos.name || plan.total || intent || items.length < 2) return undefined;
  if (origin && origin.type !== "edit") return undefined;
  const limits = items.map(({ goal }) => upperLimitsOf(withGoal({}, goal)));
  const sumOf = (metric: "iops" | "mbPerSecond"): number | undefined =>
    limits.every((each) => (each[metric] ?? MAX_IOPS) < MAX_IOPS)
      ? limits.reduce((sum, each) => sum + (each[metric] ?? 0), 0)
      : undefined;
  const together = describeLimits({ iops: sumOf("iops"), mbPerSecond: sumOf("mbPerSecond") });
  return together
    ? `Each volume gets its own limit, so the ${formatCount(items.length, "volume")} may do ${together} together. For one total, use \`limit\`.`
    : undefined;
}

/** The array serves the volumes that have no priority first, so a priority can harm the volume that gets it. */
export async function priorityNote(
  services: Services,
  array: StorageArray,
  { origin }: Asked,
  { kind, items }: Plan,
): Promise<string | undefined> {
  const givesPriority = ({ goal, before }: Item): boolean =>
    Boolean(goal.priority) && (goal.priority !== before.priority || origin?.type === "keep");
  if (kind !== volumeQos.name || !items.some(givesPriority)) return undefined;
  const rule = "Volumes without a priority are served first";
  const risk = `So this may make ${items.filter(givesPriority).length > 1 ? "these volumes" : "this volume"} slower.`;
  const reading = volumesWithQos(array).catch(() => undefined);
  const [topology, withQos] = await Promise.all([topologyIfQuick(services, array), within(READ_WITHIN_MS, reading)]);
  if (!topology || !withQos) return `${rule}, and I could not check that all have one. ${risk}`;
  const hasPriority = new Map(withQos.map(({ ldevId, qos }) => [ldevId, Boolean(qos?.responsePriority)]));
  for (const { subject, goal, after } of items)
    hasPriority.set(Number(subject.ref.ldevId), Boolean(goal.priority ?? after.priority));
  const others = [...topology.values()].filter(({ id, canHaveQos }) => canHaveQos && !hasPriority.get(id)).length;
  if (others === 0) return undefined;
  return `${rule}, and ${formatCount(others, "volume")} in use will have none. ${risk} Give every volume a priority, or limit the busy ones instead.`;
}
