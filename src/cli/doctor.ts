import { messageOf } from "../common/errors.js";
import { createLog, redactor } from "../common/log.js";
import { loadConfig } from "../config/load.js";
import { type Config, secretsOf } from "../config/schema.js";
import { checkArray } from "../ops/doctor/arrays.js";
import type { Finding } from "../ops/doctor/finding.js";
import { checkRedis } from "../ops/doctor/redis.js";
import { checkSlack } from "../ops/doctor/slack.js";

export async function doctor(options: { config: string }): Promise<void> {
  let config: Config;
  try {
    config = loadConfig(options.config);
  } catch (error) {
    return print({ ok: false, about: "config", text: messageOf(error) });
  }
  const redact = redactor(secretsOf(config));
  print({ ok: true, about: "config", text: `${options.config} is valid` });
  const log = createLog({ level: "silent", secrets: [] });
  for (const findings of [
    checkSlack(config, log),
    checkRedis(config),
    ...config.arrays.map((array) => checkArray(array, config.limits)),
  ]) {
    for await (const finding of findings) print({ ...finding, text: redact(finding.text) });
  }
}

function print({ ok, isWarning, about, text }: Finding): void {
  const mark = isWarning ? "warn" : "ok  ";
  console.log(`${ok ? mark : "FAIL"}  ${about}: ${text.replaceAll("`", "")}`);
  if (!ok) process.exitCode = 1;
}
