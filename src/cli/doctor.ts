import { messageOf } from "../common/errors.js";
import { createLog, redactor } from "../common/log.js";
import { type LoadedConfig, loadConfig } from "../config/load.js";
import { secretsOf } from "../config/schema.js";
import { checkArray } from "../ops/doctor/arrays.js";
import { checkLiveConfig, toFinding } from "../ops/doctor/config.js";
import { checkPagerDuty } from "../ops/doctor/escalate.js";
import type { Finding } from "../ops/doctor/finding.js";
import { checkOpsPort } from "../ops/doctor/ops-port.js";
import { checkRedis } from "../ops/doctor/redis.js";
import { checkSlack } from "../ops/doctor/slack.js";

export async function doctor(options: { config: string }): Promise<void> {
  let config: LoadedConfig;
  try {
    config = loadConfig(options.config);
  } catch (error) {
    return print({ ok: false, about: "config", text: messageOf(error) });
  }
  const redact = redactor(secretsOf(config));
  if (config.warnings.length === 0) print({ ok: true, about: "config", text: `${options.config} is valid` });
  const log = createLog({ level: "silent", secrets: [] });
  for (const findings of [
    config.warnings.map(toFinding),
    checkSlack(config, log),
    checkPagerDuty(config),
    checkRedis(config),
    checkOpsPort(config.ops),
    ...config.arrays.map((array) => checkArray(array, config.limits)),
    checkLiveConfig(config),
  ]) {
    for await (const finding of findings) print({ ...finding, text: redact(finding.text) });
  }
}

function print({ ok, isWarning, about, text }: Finding): void {
  const mark = isWarning ? "warn" : "ok  ";
  console.log(`${ok ? mark : "FAIL"}  ${about}: ${text.replaceAll("`", "")}`);
  if (!ok) process.exitCode = 1;
}
