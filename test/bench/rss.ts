import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

/** A child's resident memory in bytes; 0 once it has ended. */
export function rssOf({ pid, isRunning }) {
  if (!isRunning) return 0;
  const kilobytes = existsSync("/proc/self/status")
    ? /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]
    : execFileSync("ps", ["-o", "rss=", "-p", String(pid)], { encoding: "utf8" });
  return Number(kilobytes ?? 0) * 1024;
}
