import { createLog } from "../common/log.js";
import { loadConfig } from "../config/load.js";
import { secretsOf } from "../config/schema.js";
import { PACKAGE } from "./package-info.js";
import { type ServiceRole, startService } from "./service.js";
import { untilStopped } from "./signals.js";

export async function start(options: { config: string; role: ServiceRole }): Promise<void> {
  const config = loadConfig(options.config);
  const log = createLog({ level: config.log.level, secrets: secretsOf(config) });
  const { warnings, slack } = config;
  const arrays = config.arrays.map(({ name }) => name);
  log.info({ version: PACKAGE.version, role: options.role, channel: slack.channel, arrays }, "starting");
  // Logged before connecting, as one of them may be why Redis or Slack can't be reached.
  for (const { key, text } of warnings) log.warn(`${key}: ${text}`);
  const stopped = untilStopped();
  const service = await startService({ config, warnings, role: options.role, log });
  try {
    await Promise.race([stopped, service.ready.then(() => stopped)]);
  } finally {
    await service.stop();
  }
}
