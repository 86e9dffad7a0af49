import type { Logger } from "pino";
import { messageOf } from "../common/errors.js";
import { redactor } from "../common/log.js";
import type { Tasks } from "../common/tasks.js";
import { backoffMs, MINUTE, pause } from "../common/time.js";
import { secretsOf } from "../config/schema.js";
import type { CheckContext } from "../ops/live-config-checks/context.js";
import { type LiveCheck, tellAdminsOnce } from "../ops/live-config-checks/index.js";

/** Retries each check separately, so that an unreachable array delays neither the start nor another check. */
export function reportConfigWarnings(
  checks: Readonly<Record<string, LiveCheck>>,
  context: Required<CheckContext>,
  tasks: Tasks,
  log: Logger,
): void {
  const redact = redactor(secretsOf(context.config));
  for (const [name, check] of Object.entries(checks)) {
    tasks.run(`checking the config (${name})`, async () => {
      for (let attempt = 0; !tasks.signal.aborted; attempt++) {
        try {
          const warnings = (await check(context)).map(({ key, text }) => ({ key, text: redact(text) }));
          return await tellAdminsOnce(context.store, name, warnings);
        } catch (error) {
          log.debug(`The config check "${name}" will be tried again (${messageOf(error)})`);
          await pause(backoffMs(attempt, 5 * MINUTE), tasks.signal);
        }
      }
    });
  }
}
