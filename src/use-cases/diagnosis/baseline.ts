import type { StorageArray } from "../../array/storage-array.js";
import { findWorkloads } from "../../changes/arguments/find-workload.js";
import type { Selector } from "../../changes/arguments/volume-fields.js";
import type { PlanContext, Reading, Target } from "../../changes/kind.js";
import { volumeQos } from "../../changes/kinds/qos/index.js";
import { rereadTargets } from "../../changes/planner.js";
import { type Goal, goalFrom } from "../../changes/settings.js";
import { blameField, Refusal } from "../../common/errors.js";
import { zip } from "../../common/lists.js";
import { code, formatList } from "../../common/text.js";
import { fewOf, spreadOut } from "../../diagnosis/measuring/measuring-round.js";
import { readAccounts } from "../../store/accounts.js";
import { type Account, permanentSettings } from "../../workflow/account/account.js";
import { stacksInForce } from "../../workflow/account/overrides.js";
import type { Request } from "../../workflow/request/request.js";
import type { Change } from "../requests/requested-change.js";
import type { Services } from "../services.js";
import { MEASURING_LIMIT, measuringReading, WITHOUT_QOS } from "./measure-neighbours.js";

export const BASELINE_COMMAND: string = "qos baseline";
const SETTING = "upper-iops";
const MAX_HOSTS_NAMED: number = 8;

export function isBaseline({ commandName }: Pick<Request, "commandName">): boolean {
  return commandName === BASELINE_COMMAND;
}

/** Makes the measuring limit the permanent value of a few volumes of each host, and of each volume that is named singly. */
export async function measuringForGood(
  { store, history }: Services,
  array: StorageArray,
  names: readonly Selector[],
): Promise<Pick<Change, "targets" | "note">> {
  await array.require("qos", WITHOUT_QOS);
  if (history.of(array).everyMs === undefined && history.sourceOf(array) === "array")
    throw new Refusal(
      "I keep no load history of this array, because `history.every` is `off`. Ask an admin to set it.",
    );
  const { key } = await store.arrays.register(array);
  const context = { array, maxObjects: Number.POSITIVE_INFINITY };
  const workloads = await blameField("volumes", () => findWorkloads(context, names));
  const chosen = await Promise.all(
    workloads.map(async ({ host, volumes }) => {
      const readings = volumes.map(measuringReading).filter(({ refusal, warning }) => !refusal && !warning);
      const all = zip(readings, await readAccounts(store, key, volumeQos, readings));
      const wanted = all.filter(([, account]) => Object.keys(permanentSettings(account)).length === 0);
      // Those that are being measured already need no write, and have a past.
      const inOrder = spreadOut(wanted).sort(([, a], [, b]) => Number(isCovered(b)) - Number(isCovered(a)));
      const count = host === undefined ? wanted.length : Math.max(0, fewOf(all.length) - (all.length - wanted.length));
      return { host, targets: inOrder.slice(0, count).map((each) => permanently(MEASURING_LIMIT, ...each)) };
    }),
  );
  const targets = chosen.flatMap((each) => each.targets);
  if (targets.length === 0)
    throw new Refusal("That would change nothing. Those volumes are measured already, or cannot have QoS.", "volumes");
  const hosts = chosen.flatMap(({ host, targets }) => (host !== undefined && targets.length > 0 ? [code(host)] : []));
  const what = hosts.length > 0 ? `a few volumes of ${formatList(hosts, "and", MAX_HOSTS_NAMED)}` : "this";
  return {
    targets: async () => targets,
    note: `The array will measure ${what} until this is undone. Every real limit goes first.`,
  };
}

/** Takes a standing measuring limit off again, and leaves every real limit that has been set since. */
export async function targetsToStopMeasuring(
  { store }: Services,
  { id, array, plan }: Request,
  context: PlanContext,
): Promise<Target[]> {
  const readings = await rereadTargets(volumeQos, plan.items, context);
  const targets = zip(readings, await readAccounts(store, array, volumeQos, readings))
    .filter(([, account]) => permanentSettings(account)[SETTING] === MEASURING_LIMIT[SETTING])
    .map(([reading, account]) => permanently({ [SETTING]: null }, { ...reading, objectWarning: undefined }, account));
  if (targets.length > 0) return targets;
  throw new Refusal(`No volume has the measuring limit of ${id} any more, so there is nothing to undo.`, "request");
}

function isCovered({ overrides, settings }: Account): boolean {
  return SETTING in stacksInForce(overrides, settings);
}

/** A permanent change would end a temporary limit. So beneath one, it only sets the value that comes back. */
function permanently(goal: Goal, reading: Reading, account: Account): Target {
  if (!isCovered(account)) return { ...reading, goal };
  const replaces = goalFrom(permanentSettings(account), [SETTING]);
  return { ...reading, goal, planned: { goal, after: account.settings, replaces } };
}
