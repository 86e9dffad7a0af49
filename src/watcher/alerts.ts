import { describeLoad, type MonitoredObject, readLoad, type UpperLimits } from "../array/resources/load.js";
import type { QosGroup } from "../array/resources/qos-groups.js";
import type { Volume } from "../array/resources/volumes.js";
import type { StorageArray } from "../array/storage-array.js";
import { volumeName } from "../changes/volume-subjects.js";
import { formatCount } from "../common/text.js";
import { MINUTE } from "../common/time.js";
import type { Store } from "../store/store.js";
import { alertMessagesOf, alertsOf } from "../store/watcher-state.js";

export interface Alert {
  key: string;
  time: string;
  text: string;
  target: MonitoredObject;
  limits: UpperLimits;
}

/** Alerts from one poll are posted as one message. Only this many get their load and a button. */
const MAX_DETAILED: number = 10;
const MAX_MESSAGES_PER_MINUTE: number = 3;

const ALERT_TEXTS = {
  upper: "upper alert (at its upper limit for too long)",
  lower: "lower alert (below its lower limit for too long)",
  response: "response alert (slower than its target response time for too long)",
} as const;

export function volumeAlerts({ ldevId, label, qos }: Volume): Alert[] {
  const times = [
    ["upper", qos?.upperAlertTime],
    ["lower", qos?.lowerAlertTime],
    ["response", qos?.responseAlertTime],
  ] as const;
  return times.flatMap(([sort, time]) =>
    time
      ? [
          {
            key: `volume:${ldevId}:${sort}`,
            time,
            text: `${volumeName(ldevId, label)}: ${ALERT_TEXTS[sort]}`,
            target: { volume: ldevId },
            limits: { iops: qos?.upperIops || undefined, mbPerSecond: qos?.upperTransferRate || undefined },
          },
        ]
      : [],
  );
}

export function groupAlerts({ id, alertTime, threshold }: QosGroup): Alert[] {
  const time = alertTime?.upperAlertTime;
  const limits = { iops: threshold?.upperIops || undefined, mbPerSecond: threshold?.upperTransferRate || undefined };
  return time
    ? [{ key: `group:${id}:upper`, time, text: `QoS group ${id}: ${ALERT_TEXTS.upper}`, target: { group: id }, limits }]
    : [];
}

/** The array keeps only the time of each object's latest alert, so a later time is a new alert. */
export async function announceAlerts(
  store: Store,
  array: StorageArray,
  { alerts, isWhole }: { alerts: readonly Alert[]; isWhole: boolean },
): Promise<void> {
  const document = alertsOf(array.key);
  const recent = ((await store.read(alertMessagesOf(array.key))) ?? []).filter((at) => at > store.clock() - MINUTE);
  // Alerts that are not posted now still count as new, so a later poll posts them together.
  if (recent.length >= MAX_MESSAGES_PER_MINUTE) return;
  const newAmong = (known: Record<string, string> | undefined): Alert[] =>
    known ? alerts.filter(({ key, time }) => time > (known[key] ?? "")) : [];
  const loads = new Map<string, string>();
  for (const { key, target, limits } of newAmong(await store.read(document)).slice(0, MAX_DETAILED)) {
    const load = await readLoad(array, target).catch(() => undefined);
    if (load) loads.set(key, describeLoad(load, limits));
  }
  await store.transact(async (tx) => {
    const known = await tx.read(document);
    const fresh = newAmong(known);
    // The first list only records which alerts are old, so it must be complete.
    if (known ? fresh.length === 0 : !isWhole) return;
    tx.put(document, { ...known, ...Object.fromEntries((known ? fresh : alerts).map(({ key, time }) => [key, time])) });
    if (fresh.length === 0) return;
    const shown = fresh.slice(0, MAX_DETAILED).map(({ key, text, time, target }) => ({
      text: [`${text} · ${time}`, loads.get(key)].filter(Boolean).join("\n"),
      target,
    }));
    const text =
      fresh.length === 1
        ? `The array raised an alert on ${fresh[0]?.text}.`
        : `The array raised ${formatCount(fresh.length, "alert")}.`;
    tx.put(alertMessagesOf(array.key), [...recent, tx.now]);
    tx.record({ type: "alerts", array: array.key, text, data: { shown, keys: fresh.map(({ key }) => key) } });
  });
}
