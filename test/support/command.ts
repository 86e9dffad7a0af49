import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { stringify } from "yaml";
import { until } from "./world.js";

const MAIN = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));

/** Starts the built command. `output()` is all that it has printed; `exited` gives its exit code. */
export function launch(args, options = {}) {
  const child = spawn(process.execPath, [MAIN, ...args], options);
  const printed = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      printed[stream] += text;
    });
  }
  const exited = once(child, "close").then(([code]) => code);
  const stop = () => {
    child.kill("SIGCONT");
    child.kill("SIGTERM");
    return exited;
  };
  onTestFinished(stop);
  return { child, exited, stop, printed, output: () => printed.stdout + printed.stderr };
}

export async function run(args, options) {
  const { exited, printed, output } = launch(args, options);
  return { code: await exited, ...printed, output: output() };
}

export function writeConfig({ folder, settings }) {
  const file = join(folder, "vsp-chatops.yaml");
  writeFileSync(file, stringify(settings));
  return file;
}

/** Waits for the first sign of a process, which a busy machine takes long to load. */
export const untilStarted = (check) => until(check, 40_000);

/** Runs `start` on the stage's settings, and waits until it is ready. */
export async function launchService(stage, role = "all") {
  const service = launch(["start", "--config", writeConfig(stage), "--role", role]);
  await untilStarted(() => service.output().includes('"msg":"ready"') || service.child.exitCode !== null);
  if (service.child.exitCode !== null) throw new Error(service.output());
  return service;
}

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}
