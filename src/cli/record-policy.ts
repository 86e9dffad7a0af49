import type { Logger } from "pino";
import { messageOf } from "../common/errors.js";
import type { Tasks } from "../common/tasks.js";
import { backoffMs, MINUTE, pause, within } from "../common/time.js";
import type { Config } from "../config/schema.js";
import { META } from "../store/keys.js";
import type { Store } from "../store/store.js";
import type { StoredValue } from "../store/stored-values.js";
import { type PolicyRecord, policyEvent, policyRecordOf, policyRecordSchema } from "../workflow/policy/record.js";

const RECORDED_POLICY: StoredValue<PolicyRecord> = { key: META, field: "policy", schema: policyRecordSchema };
const FIRST_TRY_MS: number = 5000;

/**
 * Puts the policy and the roles on the audit trail if they differ from the last record. Of replicas that start together,
 * only one commits. It returns after the first try, so that a Redis that refuses writes does not hold up the start.
 */
export async function recordPolicy(config: Config, store: Store, tasks: Tasks, log: Logger): Promise<void> {
  const record = policyRecordOf(config);
  const attempt = (): Promise<boolean> =>
    store
      .transact(async (tx) => {
        const event = policyEvent(await tx.read(RECORDED_POLICY), record);
        if (!event) return true;
        tx.put(RECORDED_POLICY, record);
        tx.record(event);
        return true;
      })
      .catch((error: unknown) => {
        if (!tasks.signal.aborted) log.warn(`The policy is not on the audit trail yet (${messageOf(error)})`);
        return false;
      });
  const first = attempt();
  tasks.run("recording the policy", async () => {
    for (let tries = 0, isDone = await first; !isDone; tries++) {
      await pause(backoffMs(tries, MINUTE), tasks.signal);
      isDone = tasks.signal.aborted || (await attempt());
    }
  });
  await within(FIRST_TRY_MS, first);
}
