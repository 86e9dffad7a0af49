import { expect, test } from "vitest";
import { HOUR } from "../../src/common/time.js";
import { inputsIn } from "../../src/sandbox/slack/member.js";
import { watched } from "../support/watched.js";
import { idOf, startWorld, textOf, until } from "../support/world.js";
import { Transcript } from "./render.js";

const GB = 2 ** 21;
const tiers = {
  gold: { upperIopsPerTB: 12_288, minIops: 1000, priority: 3 },
  bronze: { upperIops: 2000, upperRate: 100 },
};
const arrays = { a: { model: "B28" } };

function prepare({ volume }) {
  Object.assign(volume(1050), { blockCapacity: 512 * GB, qos: {} });
  Object.assign(volume(1051), { blockCapacity: 50 * GB, qos: {} });
}

const tierOf = async (world, volume = "1050") => /\*Tier:\* (.*)/.exec(await world.alice.ask(`volume ${volume}`))[1];
const limitsOf = (world, id = 1050) => {
  const { upperIops, upperTransferRate, responsePriority } = world.volume(id).qos;
  return [upperIops, upperTransferRate, responsePriority].map((value) => value || 0);
};

test("a volume's tier follows the requests that are applied to it", async () => {
  const world = await startWorld({ arrays, config: { tiers }, prepare });
  world.slack.rateLimits = undefined;
  const state = async () => [await tierOf(world), ...limitsOf(world)];
  await world.change("qos set 1050 tier=GOLD");
  expect(await state()).toEqual(["gold", 6144, 0, 3]);
  const moved = await world.change("qos set 1050 tier=bronze upper-rate=300");
  expect(await state()).toEqual(["bronze, except for Upper rate", 2000, 300, 0]);
  await world.follow(moved, "Undo");
  expect(await state()).toEqual(["gold", 6144, 0, 3]);

  expect(textOf(await world.change("qos set 1050 tier=bronze for=1h"))).toContain("Tier: *temporarily like bronze*");
  expect(await state()).toEqual(["gold. CR-4 gives it the values of bronze for now.", 2000, 100, 0]);
  world.jump(HOUR);
  await world.ends(await world.card("CR-5"), "applied");
  expect(await state()).toEqual(["gold", 6144, 0, 3]);
  await world.change(`keep ${idOf(await world.change("qos set 1050 tier=bronze for=1h"))}`);
  expect(await state()).toEqual(["bronze", 2000, 100, 0]);

  await world.change("qos set 1050 upper-iops=900");
  expect(await state()).toEqual(["bronze, except for Upper IOPS", 900, 100, 0]);
  await world.change("qos set 1050 tier=off");
  expect(await state()).toEqual(["none", 900, 0, 0]);

  await world.change("qos set 1050 upper-iops=2000 upper-rate=100");
  await world.change("qos set 1050 tier=bronze");
  expect(await state()).toEqual(["bronze", 2000, 100, 0]);
  // The volume is deleted, and made again with the same id, label and size.
  world.volume(1050).qos = {};
  expect(await tierOf(world)).toBe("none");
  await world.change("qos set 1050 upper-iops=2000");
  expect(await tierOf(world)).toBe("none");
});

test("the form offers the tiers, and planning again works the values out again", async () => {
  const world = await startWorld({ arrays, config: { tiers }, prepare });
  const { alice } = world;
  await alice.command("qos set 1050");
  const field = await until(
    () => alice.modal && inputsIn(alice.modal).find(({ block_id }) => block_id.startsWith("tier")),
  );
  expect(field.element.options.map(({ value }) => value)).toEqual(["gold", "bronze", "off"]);
  const entries = { [field.block_id]: field.element.options[0], reason: "a test" };
  const card = await alice.cardFor(await alice.answerTo(() => alice.submit(entries)));
  world.volume(1050).blockCapacity = 1024 * GB;
  await world.ends(await world.approve(card), "stale");
  await alice.press(card, "Plan again");
  await until(() => textOf(card).includes("off → 12,288 IOPS"));
});

test("the watcher says once which volumes no longer fit", async () => {
  const config = { tiers, watch: { every: "1s" } };
  const world = await watched({ config, prepare });
  const { alice } = world;
  const transcript = new Transcript();
  transcript.add("an unknown tier", await alice.read("qos set 1050 tier=silver reason=x"));
  const card = await alice.request("qos set 1050,1051 tier=gold priority=2");
  transcript.add("a card with a tier", card.blocks[1].text.text);
  await world.ends(await world.approve(card), "applied");
  transcript.add("nothing to update", await alice.read("tiers update reason=x"));

  world.volume(1050).blockCapacity = 2048 * GB;
  world.volume(1051).blockCapacity = 60 * GB;
  const grown = await until(() => world.news()[0]);
  transcript.add("a volume has grown", grown);
  transcript.add("tiers", await alice.read("tiers"));
  transcript.add("its tier in volume", await tierOf(world));
  await world.looks();
  expect(world.news()).toHaveLength(1);
  await world.follow(grown, "Request the new values");
  expect([limitsOf(world), limitsOf(world, 1051)]).toEqual([
    [24_576, 0, 2],
    [1000, 0, 2],
  ]);

  const incident = await world.change("qos set 1051 upper-iops=500 for=1h");
  await world.service.stop();
  world.service = await world.start("all", { tiers: { gold: { minIops: 30_000, priority: 1 } } });
  const redefined = await until(() => world.news()[1]);
  transcript.add("a tier was redefined, while one volume has a temporary limit", redefined);
  await world.follow(redefined, "Request the new values");
  expect([limitsOf(world), limitsOf(world, 1051)]).toEqual([
    [30_000, 0, 2],
    [500, 0, 2],
  ]);
  transcript.add("only that volume is left", await alice.read("tiers update reason=x"));
  await world.change(`undo ${idOf(incident)}`);
  transcript.add("its temporary limit has ended", await until(() => world.news()[2]));
  await expect(String(transcript)).toMatchFileSnapshot("tiers.txt");
});

test("a recurring limit borrows a tier's values, and gives the volume's own back", async () => {
  const world = await startWorld({ arrays, config: { tiers }, prepare, now: "2030-03-05T12:00:00Z" });
  world.slack.rateLimits = undefined;
  await world.change("qos set 1050 tier=gold");
  await world.approve(await world.alice.request('qos set 1050 tier=bronze during="daily 08:00-18:00" zone=UTC'));
  await until(() => limitsOf(world).join() === "2000,100,0");
  await until(async () => (await world.service.store.requests.get("CR-3")).state === "applied");
  expect(await tierOf(world)).toBe("gold");
  world.jump(7 * HOUR);
  await until(() => limitsOf(world).join() === "6144,0,3");
});
