import { execSync } from "node:child_process";
import { chmodSync, rmSync } from "node:fs";

rmSync("dist", { recursive: true, force: true });
// The sandbox page runs in a browser, so it is compiled against the DOM instead of Node.
execSync("tsc -p src/sandbox/page && tsc", { stdio: "inherit" });
chmodSync("dist/cli/main.js", 0o755);
