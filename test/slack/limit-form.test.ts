import { expect, test } from "vitest";
import { addTwoHosts } from "../../src/sandbox/array/two-hosts.js";
import { inputsIn } from "../../src/sandbox/slack/member.js";
import { Transcript } from "../messages/render.js";
import { startWorld, textOf, until } from "../support/world.js";

test("the form of limit is short, loses nothing, and says beforehand what the request will need", async () => {
  const world = await startWorld({
    arrays: { "prod-1": { model: "B28" }, "prod-2": {} },
    config: {
      limits: { commandsPerMinute: 8 },
      policy: { emergency: { who: ["U0ALICE"], maxVolumes: 20 }, ticket: { requiredFor: ["high"] } },
    },
    prepare: ({ array }) => addTwoHosts(array),
  });
  const { alice } = world;
  const transcript = new Transcript();
  const keys = () => inputsIn(alice.modal).map(({ block_id }) => block_id.split("@")[0]);
  const block = (key) => inputsIn(alice.modal).find(({ block_id }) => block_id.split("@")[0] === key).block_id;
  const shows = async (title, text) =>
    transcript.add(title, await until(() => textOf(alice.modal).includes(text) && alice.modal));
  const entries = {};
  const enter = (key, value) => alice.choose(block(key), Object.assign(entries, { [block(key)]: value }));
  const hosts = (...names) => names.map((value) => ({ value, text: { type: "plain_text", text: value } }));

  await alice.command("limit host:etl01,host:vdi01 iops=20000 for=2h victim=host:ora01 auto-lift=off");
  await shows("two hosts", "needs 2 approvals and a ticket");
  expect(keys()).toEqual(["volumes", "iops", "rate", "for", "reason", "ticket"]);

  await enter("volumes", hosts("host:etl01"));
  await shows("one host fits the emergency bounds", "would need only your confirmation");
  // More keys than the rate limit allows commands.
  for (const typed of ["", "1", "18", "180", "180m", "180", "18", "1", "", "3", "3h"]) await enter("for", typed);
  await shows("too long for an emergency", "would last 3h");
  await enter("for", "1h");
  await enter("emergency", { value: "yes" });
  await shows("as an emergency", "it *needs only your confirmation*");
  await expect(String(transcript)).toMatchFileSnapshot("../messages/limit-form.txt");
  expect(world.cards()).toEqual([]);

  const card = await alice.cardFor(await alice.answerTo(() => alice.submit({ ...entries, reason: "slows ora01" })));
  const request = await world.service.store.requests.get(card.metadata.event_payload.id);
  expect(request).toMatchObject({ quorum: 0, emergency: {}, victim: { host: "ora01", autoLift: false } });
  // The dry runs took no id.
  expect(request.plan.items[0].subject.name).toBe("QoS group 2047");

  await alice.command("limit etl01 iops=20000 victim=host:ora01");
  await until(() => alice.modal?.submit);
  await alice.press(alice.modal, "More options");
  await until(() => keys().includes("during"));
  expect(inputsIn(alice.modal).find(({ block_id }) => block_id === block("victim")).element).toMatchObject({
    initial_value: "host:ora01",
  });
});
