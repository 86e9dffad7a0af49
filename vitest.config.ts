import { defineConfig } from "vitest/config";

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
    maxWorkers: 4,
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
