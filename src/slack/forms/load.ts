import { describeLoadIfQuick, type MonitoredObject, type UpperLimits } from "../../array/resources/load.js";
import type { StorageArray } from "../../array/storage-array.js";
import { type AffectedObject, upperLimitsOf } from "../../changes/affected-objects.js";
import type { Kind, Reading } from "../../changes/kind.js";
import { within } from "../../common/time.js";
import { readVolumeLoad } from "../../use-cases/load/current-load.js";
import type { Bot } from "../commands/slash-command.js";
import { describeOrigin, describeVolumeLoad } from "../views/diagnosis/volume-load.js";
import { type Markup, md } from "../views/markup.js";

/** The form is useful without the load, so it waits only this long for it. */
const LOAD_WITHIN_MS: number = 2000;

/** One line for each volume or QoS group behind the readings. Never throws. */
export function loadNotes(bot: Bot, array: StorageArray, kind: Kind, readings: readonly Reading[]): Promise<Markup[]> {
  const objects = new Map(
    readings.flatMap((reading) =>
      measuredBy(kind, reading).map(
        (each) => [each.key, { ...each, limits: upperLimitsOf(reading.settings) }] as const,
      ),
    ),
  );
  return Promise.all(
    [...objects.values()].map(async ({ name, target, limits }) => {
      const reading = describeLoadOf(bot, array, target, limits).catch(() => undefined);
      const text = (await within(LOAD_WITHIN_MS, reading)) ?? "could not be measured just now";
      return md`*Load:* ${objects.size > 1 && `${name}: `}${text}`;
    }),
  );
}

function measuredBy(kind: Kind, { subject, settings }: Reading): Pick<AffectedObject, "key" | "name" | "target">[] {
  if (kind.affectedObjects) return kind.affectedObjects({ subject, goal: {}, before: settings, after: settings });
  const { ldevId } = subject.ref;
  return ldevId === undefined ? [] : [{ key: subject.key, name: subject.name, target: { volume: Number(ldevId) } }];
}

async function describeLoadOf(
  bot: Bot,
  array: StorageArray,
  target: MonitoredObject,
  limits: UpperLimits,
): Promise<string | undefined> {
  if (!("volume" in target)) return describeLoadIfQuick(array, target, limits);
  const current = await readVolumeLoad(bot, array, target.volume);
  const [load] = current.loads;
  if (load) return `${describeVolumeLoad(load)}. ${describeOrigin(current)}`;
  const isUnmeasured = current.history.source === "array" && current.topology.get(target.volume)?.hasQos === false;
  return isUnmeasured ? "unknown, because the array measures only volumes that have QoS" : undefined;
}
