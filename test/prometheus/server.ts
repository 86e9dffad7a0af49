import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { freePort } from "../support/command.js";
import { until } from "../support/world.js";

/** Runs the Prometheus on PATH, on loopback. It scrapes nothing, and holds only the given OpenMetrics lines. */
export async function startPrometheus(lines, flags = []) {
  const folder = mkdtempSync(join(tmpdir(), "vsp-prometheus-"));
  const [samples, config, data] = ["samples.txt", "prometheus.yml", "data"].map((name) => join(folder, name));
  writeFileSync(samples, `${lines.join("\n")}\n# EOF\n`);
  writeFileSync(config, "scrape_configs: []\n");
  try {
    execFileSync("promtool", ["tsdb", "create-blocks-from", "openmetrics", "--max-block-duration=24h", samples, data]);
  } catch (cause) {
    rmSync(folder, { recursive: true });
    throw cause.code === "ENOENT" ? new Error("This suite needs prometheus and promtool on PATH.") : cause;
  }
  const address = `127.0.0.1:${await freePort()}`;
  const args = [`--config.file=${config}`, `--storage.tsdb.path=${data}`, `--web.listen-address=${address}`, ...flags];
  const child = spawn("prometheus", args, { stdio: "ignore" });
  const exited = once(child, "close");
  const stop = async () => {
    child.kill();
    await exited;
    rmSync(folder, { recursive: true, force: true });
  };
  const url = `http://${address}`;
  await until(async () => (await fetch(`${url}/-/ready`)).ok, 40_000).catch(async (error) => {
    await stop();
    throw error;
  });
  return { url, stop };
}
