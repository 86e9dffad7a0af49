import { Fleet } from "../../array/fleet.js";
import { StorageArray } from "../../array/storage-array.js";
import { messageOf } from "../../common/errors.js";
import type { Config } from "../../config/schema.js";
import type { ConfigWarning } from "../../config/warnings.js";
import { withRedis } from "../../store/redis/with-redis.js";
import { Store } from "../../store/store.js";
import { LIVE_CHECKS } from "../live-config-checks/index.js";
import type { Finding } from "./finding.js";
import { checkObjectives } from "./objectives.js";

export function toFinding({ key, text, isAdvice }: ConfigWarning): Finding {
  return isAdvice ? { ok: true, isWarning: true, about: key, text } : { ok: false, about: key, text };
}

/** The checks that the start runs against the arrays and the store, and that of the objectives. */
export async function* checkLiveConfig(config: Config): AsyncGenerator<Finding> {
  const checks = Object.entries({ ...LIVE_CHECKS, objectives: checkObjectives });
  const fleet = new Fleet(config.arrays.map((array) => new StorageArray(array, config.limits)));
  const runAll = async (store?: Store): Promise<Finding[]> => {
    const findings = checks.map(([about, check]) =>
      check({ config, fleet, store }).then(
        (warnings) => warnings.map(toFinding),
        (error: unknown) => ({ ok: true, isWarning: true, about, text: `could not be checked. ${messageOf(error)}` }),
      ),
    );
    return (await Promise.all(findings)).flat();
  };
  try {
    // A Redis that can't be reached has a finding of its own.
    yield* await withRedis(config, (redis) => runAll(new Store({ redis, clock: Date.now, address: () => [] }))).catch(
      () => runAll(),
    );
  } finally {
    await fleet.close();
  }
}
