import { expect, onTestFinished, test } from "vitest";
import { MINUTE } from "../../src/common/time.js";
import { PagerDutyStandIn } from "../../src/sandbox/pagerduty.js";
import { pause } from "../../src/workflow/recovery/pause-after-restore.js";
import { startNight } from "../emergency/support.js";
import { Transcript } from "../messages/render.js";
import { idOf, stateOf, textOf, until } from "../support/world.js";

test("pages follow an edit and a restore, and nobody is left waiting for one that will not come", async () => {
  const pager = await PagerDutyStandIn.start();
  onTestFinished(() => pager.stop());
  const world = await startNight({
    escalate: [
      { after: "0s", to: ["U0BOB"] },
      { after: "10m", pagerduty: { routingKey: "0123456789abcdef0123456789abcdef", url: pager.url } },
    ],
  });
  const { alice, carol } = world;
  const transcript = new Transcript();
  const statuses = () => pager.alerts.map(({ status }) => status).join();
  const pauseAsRestored = (card) =>
    world.service.store.transact(async (tx) => tx.save(pause(await tx.request(idOf(card)), tx.now)));
  world.slack.rateLimits = undefined;

  const distant = await alice.read("qos set web_03 upper-iops=2000 at=+10h reason=later");
  transcript.add("It would expire before its start", distant);
  await world.dmTo(world.bob);
  expect(await alice.ask("edit CR-1 at=+2h")).not.toContain("expires");

  const tooLong = await alice.read("qos set batch_01 upper-iops=2000 for=3h victim=payments_db reason=slow");
  transcript.add("Only its duration rules out an emergency", tooLong);
  const card = await alice.cardFor(tooLong);
  world.jump(10 * MINUTE);
  await until(() => statuses() === "triggered");
  await pauseAsRestored(card);
  await until(() => statuses() === "resolved");
  await carol.command(`release ${idOf(card)}`);
  await until(() => statuses() === "resolved,triggered");

  await alice.command(`edit ${idOf(card)} for=2h emergency=yes`);
  await until(() => statuses() === "resolved,resolved");
  await alice.press(card, "Confirm");
  await until(() => stateOf(card) === "applied" && textOf(card).includes("not reviewed"));
  await pauseAsRestored(card);
  await until(() => world.thread(card).includes("no verdict"));
  const notices = world.thread(card).split("\n");
  transcript.add(
    "Paused with an open page, and with a verdict to come",
    ...notices.filter((line) => line.includes("is paused")),
  );
  expect(await alice.ask("qos set payments_db upper-iops=2000 for=3h reason=x")).not.toContain("emergency");
  await expect(String(transcript)).toMatchFileSnapshot("../messages/night.txt");
});
