import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { poll } from "../soak/wait.mjs";
import { defer } from "./cleanup.mjs";

const OUTPUT_KEPT = 4000;
const STOP_WITHIN_MS = 30_000;

/** A Node process that lasts no longer than its row. */
export class Program {
  /** The end of what it has printed. */
  output = "";
  #child;

  constructor(...args) {
    this.#child = spawn(process.execPath, args, { stdio: ["ignore", "pipe", "pipe"] });
    this.exited = once(this.#child, "close").then(([code]) => code);
    for (const stream of [this.#child.stdout, this.#child.stderr]) {
      stream.setEncoding("utf8").on("data", (text) => {
        this.output = this.output.slice(-OUTPUT_KEPT) + text;
      });
    }
    defer(() => this.stop());
  }

  get isRunning() {
    return this.#child.exitCode === null && this.#child.signalCode === null;
  }

  async ready() {
    const said = await poll(() => !this.isRunning || this.output.includes('"msg":"ready"'), 60_000);
    if (!said || !this.isRunning) throw new Error(`A process did not start.\n${this.output}`);
    return this;
  }

  /** Resident memory in bytes; 0 once it has ended. */
  rss() {
    const { pid } = this.#child;
    if (!this.isRunning) return 0;
    const kilobytes = existsSync("/proc/self/status")
      ? /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]
      : execFileSync("ps", ["-o", "rss=", "-p", String(pid)], { encoding: "utf8" });
    return Number(kilobytes ?? 0) * 1024;
  }

  /** Gently, because only then does the service stop its private Redis. */
  async stop() {
    this.#child.kill("SIGTERM");
    const timer = setTimeout(() => this.#child.kill("SIGKILL"), STOP_WITHIN_MS);
    await this.exited;
    clearTimeout(timer);
  }
}
