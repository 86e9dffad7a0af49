import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createLog } from "../common/log.js";
import { HOUR } from "../common/time.js";
import { configSchema, secretsOf } from "../config/schema.js";
import { SimulatedAnalyzer } from "../sandbox/analyzer/simulator.js";
import { ldevsOf } from "../sandbox/array/parity-group-layout.js";
import { SimulatedArray } from "../sandbox/array/simulator.js";
import { startTwoHostIncident } from "../sandbox/array/two-hosts.js";
import { sandboxConfig } from "../sandbox/config.js";
import { playHeadless } from "../sandbox/headless.js";
import { servePage } from "../sandbox/page-server.js";
import { SlackStandIn } from "../sandbox/slack/stand-in.js";
import { findRedisServer } from "../store/redis/binary.js";
import { startService } from "./service.js";
import { untilStopped } from "./signals.js";

/** The real bot, worker and Redis, between a simulated array with its Analyzer and a stand-in for Slack. */
export async function demo({ port, headless }: { port?: number; headless?: boolean }): Promise<void> {
  const binary = await findRedisServer({ mayUnpack: true });
  const stopped = untilStopped();
  const [slack, array] = await Promise.all([SlackStandIn.start(), SimulatedArray.start({ model: "B28" })]);
  const hosts = startTwoHostIncident(array);
  // A limit that it never reaches makes the array measure the database, so a verdict need not wait for the Analyzer.
  for (const volume of ldevsOf(array.state, hosts.victim.volumeIds)) volume.qos.upperIops = 50_000;
  // A real Analyzer records every few minutes. This one is quicker, so that nobody waits to see a change in a chart.
  const analyzer = await SimulatedAnalyzer.start([array], { intervalMs: 15_000, pastMs: 2 * HOUR });
  const dataDir = await mkdtemp(join(tmpdir(), "vsp-demo-"));
  const config = configSchema.parse({
    ...sandboxConfig(slack, { "prod-1": array }, dataDir, analyzer),
    redis: { binary },
    policy: {
      escalate: [
        { after: "0s", to: ["U0BOB"] },
        { after: "5m", to: ["S0STORAGE"] },
      ],
      // The defaults count volumes, and would make every limit on a whole host high risk, or too large for an emergency.
      highRiskOver: 50,
      emergency: { who: ["U0ALICE"], maxVolumes: 50 },
    },
    tiers: {
      gold: { upperIopsPerTB: 12_288, minIops: 1000, priority: 3 },
      bronze: { upperIops: 2000, upperRate: 100 },
    },
    watch: { every: "2s", effectAfter: "3s" },
  });
  const service = await startService({
    config,
    role: "all",
    log: createLog({ level: "warn", secrets: secretsOf(config) }),
  });
  try {
    await service.ready;
    if (headless) return await playHeadless({ slack, array }, hosts, console.log);
    const page = await servePage({ slack, array }, port);
    console.log(`The sandbox is at ${page.url}\nCtrl-C stops it, and nothing is kept.`);
    await stopped;
    await page.stop();
  } finally {
    await service.stop();
    await Promise.all([slack.stop(), array.stop(), analyzer.stop()]);
    await rm(dataDir, { recursive: true, force: true, maxRetries: 3 });
  }
}
