import { expect, test } from "vitest";
import { inputsIn } from "../../src/sandbox/slack/member.js";
import { startWorld, textOf, until } from "../support/world.js";

const keysOf = ({ modal }) => inputsIn(modal).map(({ block_id }) => block_id.split("@")[0]);
const blockOf = ({ modal }, key) => inputsIn(modal).find(({ block_id }) => block_id.startsWith(`${key}@`)).block_id;

async function open(person, command) {
  person.closeModal();
  await person.command(command);
  return textOf(await until(() => person.modal?.submit && person.modal));
}

test("a form shows the load, puts rare fields last, lists the blades, and opens from the global shortcut", async () => {
  const world = await startWorld({ arrays: { "prod-1": { model: "B28" } }, array: { history: { every: "off" } } });
  const { alice, erin } = world;
  expect(await open(alice, "qos set batch_01")).toMatch(/Load:.*asks for [\d,]+ IOPS, gets [\d,]+ IOPS/);
  expect(keysOf(alice).slice(1, 7)).toEqual(["volumes", "upper-iops", "upper-rate", "for", "reason", "upper-alert"]);
  await open(alice, "qos set batch_01 priority=1 victim=payments_db");
  expect(keysOf(alice).slice(4, 8)).toEqual(["priority", "for", "victim", "reason"]);
  expect(await open(alice, "qos-group set 1")).toMatch(/Load:.*asks for/);
  expect(await open(alice, "spm set 1537")).toContain("measures only volumes that have QoS");

  expect(await open(alice, "mp assign volume=batch_01 array=prod-1")).toMatch(/Load:.*asks for/);
  const inUse = new Set([...world.array.state.ldevs.values()].map(({ mpBladeId }) => String(mpBladeId)));
  const blades = await alice.suggest(blockOf(alice, "blade"), "");
  expect(blades.map(({ value }) => value)).toEqual([...inUse].sort());

  // The last release asked for the blade as text, under an id without the array.
  const blade = inputsIn(alice.modal).find(({ block_id }) => block_id.startsWith("blade@"));
  blade.block_id = "blade@mp assign@";
  blade.element = { type: "plain_text_input", action_id: "form.input" };
  await alice.submit({ [blade.block_id]: "x", reason: "balance" });
  expect(Object.keys(alice.modal.errors)).toEqual([blade.block_id]);
  const other = blades.find(({ value }) => value !== String(world.volume(1050).mpBladeId)).value;
  const card = await alice.cardFor(
    await alice.answerTo(() => alice.submit({ [blade.block_id]: other, reason: "balance" })),
  );
  expect(textOf(card)).toContain(`→ ${other}`);

  await alice.globalShortcut("request-change");
  await until(() => alice.modal?.submit);
  expect(keysOf(alice)).toEqual(["command"]);
  await erin.globalShortcut("request-change");
  await until(() => erin.modal && textOf(erin.modal).includes("need the requester role"));

  world.array.faults.add({ match: /monitor|performance/i, effect: { delayMs: 4000 } });
  expect(await open(alice, "qos set batch_01")).toMatch(/Now:.*20,000.*Load:.*could not be measured just now/s);
});
