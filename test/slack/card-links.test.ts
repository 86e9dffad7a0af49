import { expect, onTestFinished, test } from "vitest";
import { HOUR } from "../../src/common/time.js";
import { PagerDutyStandIn } from "../../src/sandbox/pagerduty.js";
import { startWorld, until } from "../support/world.js";

const linkTo = (card) => card.ts.replace(".", "");

function delayNextPost({ slack, settings }) {
  const effect = { delayMs: 400 };
  slack.faults.add({ match: new RegExp(`^chat.postMessage ${settings.slack.channel}`), times: 1, effect });
}

test("a DM and a page that are sent with the request link to its card, though Slack posts that slowly", async () => {
  const pager = await PagerDutyStandIn.start();
  onTestFinished(() => pager.stop());
  const escalate = [
    { after: "0s", to: ["U0BOB"] },
    { after: "0s", pagerduty: { routingKey: "0123456789abcdef0123456789abcdef", url: pager.url } },
  ];
  const world = await startWorld({ config: { policy: { escalate } } });
  delayNextPost(world);
  const card = await world.alice.request("qos set batch_01 upper-iops=2000");
  const dm = await until(() => world.messages().find(({ channel, onlyFor }) => channel === "DU0BOB" && !onlyFor));
  expect(JSON.stringify(dm.blocks)).toContain(linkTo(card));
  expect((await until(() => pager.alerts[0])).trigger.links[0].href).toContain(linkTo(card));
});

test("the notify channel's line links to the card of a timed revert that ends before its card is posted", async () => {
  const world = await startWorld({ config: { watch: { effectAfter: "30d" } } });
  await world.change("qos set batch_01 upper-iops=2000 for=1h");
  await until(async () => (await world.service.store.outbox.size()) === 0);
  delayNextPost(world);
  world.jump(HOUR);
  const line = await until(() => world.feed().find((text) => text.includes("CR-2")));
  expect(line).toContain(linkTo(await world.card("CR-2")));
});

test("a DM goes without the link if the card can't be posted", async () => {
  const world = await startWorld({ config: { policy: { escalate: [{ after: "0s", to: ["U0BOB"] }] } } });
  world.slack.faults.add({ match: /^chat.postMessage C/, effect: { error: "is_archived" } });
  await world.alice.ask('qos set batch_01 upper-iops=2000 reason="a test"');
  const dm = await until(() => world.messages().find(({ channel, onlyFor }) => channel === "DU0BOB" && !onlyFor));
  expect(dm.text).toContain("CR-1");
  expect(world.cards()).toEqual([]);
});
