import { expect, test } from "vitest";
import { HOUR } from "../../src/common/time.js";
import { inputsIn } from "../../src/sandbox/slack/member.js";
import { startWorld, stateOf, textOf, until } from "../support/world.js";
import { Transcript } from "./render.js";

const shows = (card, text) => until(() => textOf(card).includes(text));

test("a recurring limit on its card, in lists, in an edit and in the form", async () => {
  const world = await startWorld({
    now: "2026-03-26T10:00:00Z",
    config: { limits: { commandsPerMinute: 600 } },
    prepare(stage) {
      stage.slack.rateLimits = undefined;
    },
  });
  const { alice } = world;
  const transcript = new Transcript();
  const say = async (text) => {
    const answer = await alice.read(text);
    transcript.add(text, answer);
    return answer;
  };
  const add = (heading, card) =>
    transcript.add(heading, { blocks: JSON.parse(JSON.stringify(card.blocks).replace(/\\n📈[^"]*/, "")) });
  await say("schedules");
  const card = await alice.cardFor(
    await say('qos set batch_01 upper-iops=2000 during="mon-fri 08:00-18:00" zone=Europe/Berlin reason="office hours"'),
  );
  await shows(card, "📈");
  add("pending", card);
  transcript.add("its notification", card.text);
  await world.approve(card);
  await until(() => world.thread(card).includes("audit entry"));
  await shows(card, "The latest period is CR-2");
  add("approved, in its first period", card);

  await alice.command("qos set batch_02 upper-iops=500");
  await until(() => alice.modal?.submit);
  const blockOf = (key) => inputsIn(alice.modal).find(({ block_id }) => block_id.split("@")[0] === key).block_id;
  const typed = { reason: "backups", during: "Fri & Sat, 10pm to 6am", zone: "New York", until: "sat" };
  const entries = Object.fromEntries(Object.entries(typed).map(([key, text]) => [blockOf(key), text]));
  const receipt = await alice.answerTo(() => alice.submit(entries));
  transcript.add("from the form", receipt);
  await say("schedules");
  await say("status");

  // An edit keeps the last day, whatever `sat` has come to mean.
  world.jump(72 * HOUR);
  const second = await alice.cardFor(receipt);
  await until(() => stateOf(second) === "expired");
  await alice.press(second, "Ask again");
  await until(() => JSON.stringify(alice.modal ?? "").includes("2026-03-28"));

  await until(() => world.thread(card).includes("missed"));
  await say("cancel CR-1");
  await until(() => stateOf(card) === "cancelled");
  add("cancelled", card);
  await expect(String(transcript).replace(/about \d+%/g, "about <n>%")).toMatchFileSnapshot("recurring-cards.txt");
});
