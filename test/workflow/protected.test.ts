import { expect, test } from "vitest";
import { applyFileChecks } from "../../src/config/checks/index.js";
import { protects } from "../../src/config/protected.js";
import { configSchema } from "../../src/config/schema.js";
import { checkLiveConfig } from "../../src/ops/doctor/config.js";
import { badRequest } from "../../src/sandbox/array/rejection.js";
import { startStandIns, startWorld, stateOf, textOf, until } from "../support/world.js";

const LABELS = { 1: "1024", 50: "a,b", 410: "", 1024: "pay_db", 1025: "pay_log", 1040: "2024-01", 1050: "host:x" };

test.each([
  ["1024", [1, 1024]],
  ["id:1024", [1024]],
  ["label:1024", [1]],
  ["1024-1025", [1024, 1025]],
  ["2024-01", [1040]],
  ["1025-65535", [1025, 1040, 1050]],
  ["041A, PAY_*", [1024, 1025, 1050]],
  ["0x00:0x04:0x1A", [1050]],
  ["0410", [410, 1040]],
  ["1,050", [1, 50, 1050]],
  ["a,b", [50]],
  ["label:a,b", [50]],
  ["host:x", [1050]],
  ["*", [1, 50, 410, 1024, 1025, 1040, 1050]],
])("the entry %s protects all that it may mean", (entry, ids) => {
  const volumes = Object.entries(LABELS).map(([id, label]) => ({ id: Number(id), label }));
  expect(volumes.filter(protects(entry)).map(({ id }) => id)).toEqual(ids);
});

test("hosts and naa ids are read at request and at approval, and silence counts as protected", async () => {
  const entries = ["host:DB01", "host:elsewhere", "naa.60060e8012303900504030390000041a"];
  const world = await startWorld({ config: { policy: { protected: entries } } });
  const ask = (volume) => world.alice.request(`qos set ${volume} upper-rate=9`);
  expect(textOf(await ask("payments_log"))).toContain("protected `payments_log`");
  expect(textOf(await ask("batch_01"))).toContain("protected `batch_01`");

  const card = await ask("batch_02");
  expect(textOf(card)).toContain("0 of 1 approval");
  world.volume(1051).ports = world.volume(1024).ports.map((port) => ({ ...port, lun: 77 }));
  await world.bob.press(card, "Approve");
  await until(() => textOf(card).includes("1 of 2 approvals"));
  expect(stateOf(card)).toBe("pending");

  world.array.faults.add({ match: /luns/, effect: badRequest("No.") });
  expect(textOf(await ask("web_05"))).toMatch(
    /did not say which volumes are protected by `host:DB01`.*of 2 approvals/s,
  );
});

test("the doctor names each entry that is ambiguous or matches nothing", async () => {
  const entries = ["1024-1025", "host:batch01", "web_01,wbe_02", "host:nobody", "0400", 1050];
  const { settings } = await startStandIns({ config: { policy: { protected: entries } } });
  const config = configSchema.parse(settings);
  expect(applyFileChecks(config)).toEqual([
    {
      key: "policy.protected",
      text: expect.stringMatching(/volume 400 .*volume 1024 .*every volume that it could mean is protected/),
    },
  ]);
  const failures = [];
  for await (const finding of checkLiveConfig(config)) if (!finding.ok) failures.push(finding);
  expect(failures).toMatchObject([
    { about: "policy.protected", text: expect.stringContaining("`wbe_02` matches nothing on `prod-1`") },
    { about: "policy.protected", text: expect.stringContaining("`host:nobody` matches nothing") },
  ]);
});
