import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";

/** These files mostly wait for real leases and back-offs. */
const WAITING = /test\/(faults|watcher|worker)\//;

/** Spreads the files that wait among the first of the others. The cores then stay busy, and no long file starts last. */
class Sequencer extends BaseSequencer {
  async sort(files) {
    const sorted = await super.sort(files);
    const waiting = sorted.filter(({ moduleId }) => WAITING.test(moduleId));
    const order = sorted.filter((file) => !waiting.includes(file));
    for (const [index, file] of waiting.entries()) order.splice(index * 4, 0, file);
    return order;
  }
}

// No test patches a module, so files can share what is loaded.
const shared = {
  isolate: false,
  globalSetup: "test/support/global-setup.ts",
  testTimeout: 60_000,
  hookTimeout: 60_000,
};

export default defineConfig({
  test: {
    // Most of a test's time goes to waiting on sockets, so more files than cores can run at once.
    maxWorkers: 3,
    sequence: { sequencer: Sequencer },
    projects: [
      // Pure code: these tests need no Redis, no socket and no build.
      { test: { name: "rules", isolate: false, testTimeout: 60_000, include: ["test/rules/**/*.test.ts"] } },
      {
        test: {
          ...shared,
          name: "node",
          include: ["test/**/*.test.ts"],
          exclude: ["test/rules/**", "test/browser/**", "test/prometheus/**"],
        },
      },
      // Each of these tests starts a Chromium and a whole sandbox, which keeps two cores busy.
      {
        test: {
          ...shared,
          name: "browser",
          fileParallelism: false,
          testTimeout: 180_000,
          include: ["test/browser/*.test.ts"],
        },
      },
      { test: { ...shared, name: "prometheus", include: ["test/prometheus/*.test.ts"] } },
      { test: { ...shared, name: "pictures", testTimeout: 240_000, include: ["test/pictures/*.ts"] } },
    ],
  },
});
