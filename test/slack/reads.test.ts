import { expect, test } from "vitest";
import { COMMANDS } from "../../src/slack/commands/index.js";
import { labelsOf, startWorld, textOf, until } from "../support/world.js";

test("every read shows what the array holds", async () => {
  const world = await startWorld({ arrays: { "prod-1": { model: "5600" } } });
  await world.change("spm set payments_db host=db01 iops=9000");
  for (const [command, answer] of [
    ["volume payments_db", /2 TB.*`db01`.*`DB` \(CLPR 1\).*blade:\* 0.*50,000.*025601` 9,000 IOPS.*asks for.*CR-1/s],
    ["qos list", /payments_db.*50,000.*batch_01.*20,000/s],
    [
      "qos monitor payments_db",
      /slowed by contention or another limit: asks for [89],\d{3} IOPS, gets [34],\d{3} · \d\d(\.\d)? of [67]\d(\.\d)? MB\/s · 1\d\.\d\d ms/,
    ],
    ["qos-group list", /QoS group 1:\* Upper IOPS 5,000/],
    ["qos-group show 1", /asks for.*web_01.*web_02/s],
    ["spm list", /025601.*025611|prioritized/s],
    ["spm list wwn=21-00-03-E0-8B-02-56-11", /^(?!.*025601).*025611/s],
    ["spm list volume=1537", /^(?!.*payments).*prioritized/s],
    ["spm show 1024 iscsi=iqn.none", /No host limits were found/],
    ["clpr list", /`DB` \(CLPR 1\)\nSize 16,384 MB · Used \d+%.*Write pending \d+%.*Side files/],
    ["clpr show DB", /payments_db.*payments_log/s],
    ["pg list", /`1-1`.*`1-3`/s],
    ["pg show 1-2-1", /Space.*00:09:00/],
    ["epg list", /`2-1`.*Cached capacities:_ all volumes/s],
    ["epg show 2-1", /Cached.*00:0A:00/s],
    [
      "mp list",
      /MP blade 0.*volumes.*`2-1`.*journal `0`.*MP blade 1.*4 MP blades, and I found nothing assigned to 2 of them/s,
    ],
    ["arrays", /QoS groups/],
  ]) {
    expect([command, await world.erin.ask(command)]).toEqual([command, expect.stringMatching(answer)]);
  }
  const refreshes = () => world.array.calls.filter((call) => call.includes("storage-cache-service"));
  expect(refreshes()).toHaveLength(0);
  expect(await world.erin.pressAndRead(await world.erin.read("epg list"), "Refresh capacities")).toContain("refreshed");
  expect(refreshes()).toHaveLength(1);
});

test.each(["G900", "E790", "5600", "B28", "G800"])(
  "on a %s, each read's example is answered or refused in words",
  async (model) => {
    const world = await startWorld({ arrays: { "prod-1": { model } } });
    for (const { name, examples } of COMMANDS.filter(({ effect }) => effect === "read")) {
      const answer = await world.carol.ask(`${name} ${examples.at(-1)}`);
      expect([name, answer]).not.toEqual([name, expect.stringMatching(/went wrong|undefined|NaN|KART/)]);
    }
    expect(world.slack.calls.filter(({ error }) => error)).toEqual([]);
  },
);

test("a long answer is paged, and nothing is left out", async () => {
  const world = await startWorld({ arrays: { "prod-1": { volumes: 1200 } } });
  for (let id = 1; id <= 43; id++) world.volume(id).qos = { upperIops: 100 + id };
  const answer = await world.erin.read("qos list");
  const seen = new Set();
  for (let page = 1; page <= 3; page++) {
    await until(() => textOf(answer).includes(`Page ${page} of 3, 45 in all`));
    for (const [id] of textOf(answer).matchAll(/00:\w\w:\w\w/g)) seen.add(id);
    if (page < 3) await world.erin.press(answer, "Next");
  }
  expect([seen.size, labelsOf(answer).slice(-2)]).toEqual([45, ["Previous", "Share"]]);
});
