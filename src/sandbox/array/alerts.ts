import type { ArrayState } from "./state.js";
import { loadOf, loadOfGroup } from "./workload.js";

/** Raises an alert once a condition has lasted for its allowable time, and again only after it has cleared. */
export class Alerts {
  readonly #state: ArrayState;
  readonly #lastedSeconds = new Map<string, number>();

  constructor(state: ArrayState) {
    this.#state = state;
  }

  /** Called once a second. */
  tick(): void {
    const now = new Date().toISOString().replace(/\.\d+/, "");
    for (const ldev of this.#state.ldevs.values()) {
      const { qos } = ldev;
      if (!qos.upperAlertAllowableTime && !qos.lowerAlertAllowableTime && !qos.responseAlertAllowableTime) continue;
      const load = loadOf(this.#state, ldev);
      const conditions = {
        upper: exceeds(load, qos),
        lower: load.iops < (qos.lowerIops ?? 0) || load.transferRate < (qos.lowerTransferRate ?? 0) * 1024,
        response: load.responseTime > (4 - (qos.responsePriority ?? 0)) * 1000,
      };
      for (const [sort, overrides] of Object.entries(conditions)) {
        if (this.#isDue(`${ldev.ldevId} ${sort}`, overrides, qos[`${sort}AlertAllowableTime`]))
          ldev.alerts[`${sort}AlertTime`] = now;
      }
    }
    for (const [id, group] of this.#state.qosGroups) {
      const allowed = group.upperAlertAllowableTime;
      if (allowed && this.#isDue(`group ${id}`, exceeds(loadOfGroup(this.#state, group), group), allowed))
        group.upperAlertTime = now;
    }
  }

  #isDue(key: string, overrides: boolean, allowedSeconds: number | undefined): boolean {
    const lasted = overrides && allowedSeconds ? (this.#lastedSeconds.get(key) ?? 0) + 1 : 0;
    this.#lastedSeconds.set(key, lasted);
    return lasted === allowedSeconds;
  }
}

function exceeds(
  { receivedCommands, transferRateOfReceivedCommands }: ReturnType<typeof loadOf>,
  {
    upperIops = Number.POSITIVE_INFINITY,
    upperTransferRate = Number.POSITIVE_INFINITY,
  }: { upperIops?: number; upperTransferRate?: number },
): boolean {
  return receivedCommands > upperIops || transferRateOfReceivedCommands > upperTransferRate * 1024;
}
