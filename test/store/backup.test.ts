import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/common/time.js";
import { run, writeConfig } from "../support/command.js";
import { redisProgram, startRedis } from "../support/redis.js";
import { labelsOf, startStandIns, startWorld, stateOf, textOf, until } from "../support/world.js";

const PAGE = readFileSync("docs/backup.md", "utf8");

const REDIS_CLI = `redis-cli() { ${redisProgram("redis-cli")} "$@"; }`;

/** Runs the shell commands under one heading of the page, as an operator would paste them. */
async function follow(heading, world) {
  const section = PAGE.split(/^## /m).find((each) => each.startsWith(`${heading}\n`));
  const commands = [...section.matchAll(/```sh\n(.*?)```/gs)].map(([, block]) => block);
  const installed = `vsp-chatops() { "${process.execPath}" "${resolve("dist/cli/main.js")}" "$@"; }`;
  writeConfig(world);
  const options = { cwd: world.folder, env: { ...process.env, DATA_DIR: world.settings.dataDir } };
  return (await promisify(execFile)("bash", ["-ec", [installed, REDIS_CLI, ...commands].join("\n")], options)).stdout;
}

async function restore(world, service = world.service) {
  await service.stop();
  const printed = await follow("Restore", world);
  return { printed, ...(await world.start()) };
}

const delivered = ({ store }) => until(async () => (await store.outbox.size()) === 0);

test("after the documented restore nothing runs twice, runs though cancelled, or reverts though kept", async () => {
  const world = await startWorld();
  const { alice, bob, carol } = world;
  const original = structuredClone(world.volume(1053).qos);
  const schedule = async (text) => {
    const card = await world.approve(await alice.request(`${text} at=+10m`));
    await until(() => stateOf(card) === "approved");
    return card;
  };
  const kept = await world.change("qos set 1050 upper-iops=2000 for=1h");
  const finished = await schedule("qos set 1051 upper-iops=3000 for=10m");
  const cancelled = await schedule("qos set 1052 upper-iops=4000");
  const stillOn = await schedule("qos set 1053 upper-iops=5000 for=2h");
  const pending = await alice.request("qos set 1284 upper-iops=6000");
  const approveButton = structuredClone(pending);
  await delivered(world.service);
  await follow("Back up", world);

  await world.follow(kept, "Keep");
  await alice.press(cancelled, "Cancel");
  await world.ends(cancelled, "cancelled");
  world.jump(11 * MINUTE);
  for (const card of [finished, stillOn]) await world.ends(card, "applied");
  world.jump(11 * MINUTE);
  await world.ends(await world.card("CR-7"), "applied");
  await delivered(world.service);
  const writes = world.writes().length;

  const { printed, store } = await restore(world);
  expect(printed).toContain("I paused 5 requests.");
  for (const card of [kept, finished, cancelled, stillOn, pending])
    await until(() => labelsOf(card).join() === "Release or drop");
  await until(() => world.messages().some((each) => /restored from a backup.*U0CAROL/.test(each.text)));
  expect(await bob.pressAndRead(approveButton, "Approve")).toContain("CR-5 is paused");
  expect(await alice.ask('keep CR-1 reason="again"')).toContain("CR-1 is paused");
  expect(await bob.ask("release CR-2")).toContain("You need the admin role");
  expect(await alice.ask("requests paused")).toMatch(/CR-5\* paused.*CR-1\* paused/s);

  // The revert's time passes, and the admins hear that the limit may still be on.
  world.jump(HOUR);
  await until(() => /CR-1 may still be on.*U0CAROL/.test(world.thread(kept)));
  const list = await carol.read("paused");
  expect(textOf(list)).toMatch(/CR-1.*the values that this request sets.*2,000.*is still on.*CR-2.*from before/s);
  expect(await carol.pressAndRead(list, "Drop CR-1")).toContain("is still on, and I will never revert it");
  expect(await carol.pressAndRead(list, "Drop CR-2")).toContain("the array stays as it is");
  await carol.ask('drop CR-3 reason="Alice cancelled it"');
  expect(await carol.pressAndRead(list, "Release CR-4")).toContain("It is not run again");
  expect(await carol.ask("release CR-4")).toContain("CR-4 is not paused");
  await until(async () => (await store.requests.get("CR-4")).temporary?.revert);
  expect(world.writes().length).toBe(writes);

  await carol.ask("release CR-5");
  await until(() => labelsOf(pending).includes("Approve"));
  await world.ends(await world.approve(pending), "applied");
  world.jump(HOUR);
  await world.ends(await world.card("CR-1006"), "applied");
  expect([1050, 1284].map((id) => world.volume(id).qos.upperIops)).toEqual([2000, 6000]);
  expect(world.volume(1053).qos).toEqual(original);
  expect(world.writes().length).toBe(writes + 2);
  expect([finished, cancelled].map(stateOf)).toEqual(["cancelled", "cancelled"]);
  expect(await carol.ask("paused")).toContain("Nothing is paused.");
  const trail = await store.audit.entries(0, await store.audit.size());
  expect(trail.filter(({ by }) => by === "U0CAROL").map(({ type, request }) => `${request} ${type}`)).toEqual([
    "CR-1 revert_dropped",
    "CR-2 cancelled",
    "CR-3 cancelled",
    "CR-4 released",
    "CR-4 refused",
    "CR-5 released",
  ]);
  expect((await store.audit.verify()).intact).toBe(true);
}, 90_000);

test("a run in the backup is not taken up again, and a released revert runs", async () => {
  const world = await startWorld();
  const original = structuredClone(world.volume(1050).qos);
  await world.change("qos set 1050 upper-iops=2000 for=10m");
  const running = await world.alice.request("qos set 1051 upper-iops=3000");
  // The read after the write is refused, so the request runs for as long as the backup takes.
  const mend = world.array.faults.add({ match: /^GET \S+\/ldevs/, after: 1, effect: "busy" });
  await world.approve(running);
  await until(() => world.writes().length === 2);
  await follow("Back up", world);
  mend();
  await world.ends(running, "applied");

  const { store } = await restore(world);
  world.jump(HOUR);
  expect(await world.carol.ask("paused CR-2")).toMatch(/it was running.*3,000/s);
  for (const id of ["CR-1", "CR-2"]) await world.carol.ask(`release ${id}`);
  for (const id of ["CR-2", "CR-1003"]) await until(async () => (await store.requests.find(id))?.state === "applied");
  expect(world.volume(1050).qos).toEqual(original);
  expect(world.writes().length).toBe(3);
}, 60_000);

test("after-restore discards outdated messages, can be repeated, and refuses an empty Redis", async () => {
  const redis = await startRedis();
  const config = writeConfig({ folder: (await startStandIns()).folder, settings: { redis: { url: redis.url } } });
  const afterRestore = (...flags) => run(["after-restore", "--config", config, ...flags]);
  expect(await afterRestore()).toMatchObject({ code: 1, stderr: expect.stringContaining("the backup was not loaded") });

  const [, ...commands] = readFileSync("test/store/format-1.jsonl", "utf8").trim().split("\n").map(JSON.parse);
  for (const command of commands) await redis.client.call(...command);
  expect((await afterRestore("--last-request", "40")).output).toMatch(
    /paused 3 requests.*discarded 1 queued message.*CR-41/s,
  );
  expect(await redis.client.llen("{vsp}:outbox:C0CHANGES")).toBe(0);
  expect((await afterRestore("--last-request", "2")).output).toMatch(
    /paused 3 requests.*lists them\.\nThe next request is CR-41/s,
  );
}, 60_000);

test("a volume's tier survives a backup and a restore", async () => {
  const world = await startWorld({ config: { tiers: { bronze: { upperIops: 2000 } } } });
  await world.change("qos set 1050 tier=bronze");
  await delivered(world.service);
  await follow("Back up", world);
  await restore(world);
  expect(await world.alice.ask("volume 1050")).toContain("*Tier:* bronze\n");
});
