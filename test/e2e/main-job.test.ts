import { expect, test } from "vitest";
import { launchService, run, writeConfig } from "../support/command.js";
import { startStandIns, textOf } from "../support/world.js";

test("the main job works on an untidy array, as a restricted user, in an Enterprise Grid organisation", async () => {
  const stage = await startStandIns({ arrays: { "prod-1": { restricted: true } } });
  const { alice, erin, olga, array } = stage;
  stage.slack.workspace.joinGrid();

  const doctor = await run(["doctor", "--config", writeConfig(stage)]);
  expect([doctor.code, doctor.output]).toEqual([0, expect.not.stringContaining("FAIL")]);
  const visible = [...array.state.ldevs.values()].filter(({ label }) => !label?.startsWith("tenant_"));
  expect(doctor.stdout).toContain(`${visible.length} volumes`);
  const service = await launchService(stage);

  // This volume lies beyond thousands that the array user may not see.
  expect(await erin.ask("volume archive_01")).toContain("00:30:00");
  expect(await erin.ask("qos list")).toMatch(/batch_01.*archive_01/s);
  expect(await erin.ask("volume nvme_01")).toContain("00:0B:03");
  expect(await erin.ask("volume tenant_0")).not.toContain("00:10:00");
  expect(await olga.ask("volume archive_01")).not.toContain("00:30:00");

  const limit = await alice.request('qos set archive_01 upper-iops=200 for=1s reason="starving payments"');
  expect([textOf(limit), stage.writes()]).toEqual([expect.stringContaining("1,000 → 200 IOPS"), []]);
  expect(await stage.ends(await stage.approve(limit), "applied")).toContain("Verified");
  await stage.ends(await stage.card("CR-2"), "applied");
  expect(stage.writes().map(({ path, body }) => [path, body.parameters])).toEqual([
    ["ldevs/12288/actions/set-qos/invoke", { upperIops: 200 }],
    ["ldevs/12288/actions/set-qos/invoke", { upperIops: 1000 }],
  ]);

  const limitedHosts = () => [...array.state.spm].filter(([, entry]) => entry.ldevId === 2818).map(([key]) => key);
  const spm = await alice.request("spm set analytics_02 host=analytics-cluster-node02 iops=100");
  expect(textOf(spm)).not.toMatch(/no path/i);
  await stage.ends(await stage.approve(spm), "applied");
  expect(limitedHosts().sort()).toEqual(["2818,210003e08b025606", "2818,210003e08b025616"]);
  await stage.follow(spm, "Undo");
  expect(limitedHosts()).toEqual([]);

  expect([await service.stop(), array.sessions.count]).toEqual([0, 0]);
}, 180_000);
