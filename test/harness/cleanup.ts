import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const deferred = [];
let cleaning = Promise.resolve();

/** Has `undo` run at the next clean-up, before whatever was deferred earlier. */
export const defer = (undo) => void deferred.push(undo);

/** Calls take turns, as a signal may arrive during a clean-up. */
export function cleanUp() {
  cleaning = cleaning.then(async () => {
    while (deferred.length > 0) await Promise.resolve().then(deferred.pop()).catch(console.error);
  });
  return cleaning;
}

/** A folder that is removed at the next clean-up. */
export function tempFolder(name) {
  const folder = mkdtempSync(join(tmpdir(), `vsp-${name}-`));
  defer(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

/** Cleans up, and exits once all that was printed has been written. */
export async function finish(passed) {
  await cleanUp();
  process.stdout.write("", () => process.exit(passed ? 0 : 1));
}

for (const event of ["SIGINT", "SIGTERM", "SIGHUP", "uncaughtException"]) {
  process.on(event, (why) => {
    console.error(why);
    void finish(false);
  });
}
