import { createLog } from "../common/log.js";
import { loadConfig } from "../config/load.js";
import { secretsOf } from "../config/schema.js";
import { type ServiceRole, startService } from "./service.js";
import { untilStopped } from "./signals.js";

export async function start(options: { config: string; role: ServiceRole }): Promise<void> {
  const config = loadConfig(options.config);
  const log = createLog({ level: config.log.level, secrets: secretsOf(config) });
  const stopped = untilStopped();
  const service = await startService({ config, role: options.role, log });
  try {
    await Promise.race([stopped, service.ready.then(() => stopped)]);
  } finally {
    await service.stop();
  }
}
