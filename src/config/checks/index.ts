import type { Config } from "../schema.js";
import type { ConfigWarning } from "../warnings.js";
import { checkStepsBeforeExpiry } from "./escalate.js";
import { checkProtectedEntries } from "./protected.js";
import { checkHighAgainstLow, checkProtectedLost } from "./risk.js";
import { checkArrayLogins, checkSlackSecrets } from "./secrets.js";
import { checkTimeZones } from "./time-zones.js";
import { checkRedisDatabase, checkRedisLogin, checkUrlLogins } from "./urls.js";

/** Yields warnings. If a doubtful value has a safe interpretation, the check also writes that into the config. */
type FileCheck = (config: Config) => Iterable<ConfigWarning>;

/** Checks that need the arrays or the store are listed in `ops/live-config-checks/index.ts`. */
const FILE_CHECKS: readonly FileCheck[] = [
  checkSlackSecrets,
  checkArrayLogins,
  checkUrlLogins,
  checkRedisDatabase,
  checkRedisLogin,
  checkTimeZones,
  checkStepsBeforeExpiry,
  checkProtectedEntries,
  checkProtectedLost,
  checkHighAgainstLow,
];

export function applyFileChecks(config: Config): ConfigWarning[] {
  return FILE_CHECKS.flatMap((check) => [...check(config)]);
}
