import { expect, test } from "vitest";
import { z } from "zod";
import { HOUR, MINUTE } from "../../src/common/time.js";
import { CULPRIT_ID, startIncident, VICTIM_ID } from "../../src/sandbox/array/incident.js";
import { inputsIn } from "../../src/sandbox/slack/member.js";
import { readObjectives } from "../../src/use-cases/volumes/configured-volumes.js";
import { Transcript } from "../messages/render.js";
import { startWorld, textOf, until } from "../support/world.js";

const inputOf = ({ modal }, key) => inputsIn(modal).find(({ block_id }) => block_id.startsWith(`${key}@`));

async function answerTo(world, act) {
  const known = new Set(world.messages());
  await act();
  const isAnswer = (each) => !known.has(each) && each.onlyFor && !textOf(each).includes("Reading the");
  return until(() => world.messages().find(isAnswer));
}

const ask = (world, text) => answerTo(world, () => world.alice.command(text));

async function openForm(world, volume, label) {
  await world.alice.press(await ask(world, `why ${volume}`), label);
  await until(() => world.alice.modal?.submit);
}

const submit = async ({ alice }, entries) => alice.cardFor(await alice.answerTo(() => alice.submit(entries)));

test("hosts and naa ids name volumes in objectives and alerts, and the Limit form takes the victim's fields", async () => {
  const world = await startWorld({
    analyzer: true,
    prepare: ({ array }) => startIncident(array),
    config: { watch: { objectives: [{ volumes: ["host:db01"], responseTime: "3ms" }] } },
  });
  const { alice } = world;
  await until(() => world.feed().some((text) => text.includes("2 volumes miss their objectives: `payments_db`")));
  const array = world.service.fleet.pick("prod-1");
  const { naaId } = await array.client.get(`ldevs/${VICTIM_ID}`, z.object({ naaId: z.string() }));
  const { objectiveOf } = await readObjectives(array, [{ volumes: [`naa.${naaId}`], responseTime: 3 }]);
  expect([VICTIM_ID, CULPRIT_ID].map((id) => objectiveOf({ id, label: "" }))).toEqual([3, undefined]);
  for (const text of [`Device naa.${naaId} has deteriorated`, `mpatha (3${naaId}) is slow`]) {
    const answer = await answerTo(world, () => alice.shortcut("diagnose", { channel: "C0CHANGES", ts: "1.1", text }));
    expect(textOf(answer), text).toMatch(/^Likely cause: batch_01\n`payments_db`.*Its objective is 3 ms/s);
  }

  await openForm(world, "payments_db", "Limit");
  await alice.press(alice.modal, "More options");
  await until(() => inputOf(alice, "victim"));
  const [victim, lift, duration] = ["victim", "auto-lift", "for"].map((key) => inputOf(alice, key).block_id);
  for (const [block, text, error] of [
    [victim, "paymnts_db", "Did you mean payments_db?"],
    [duration, "", "Only a temporary change can name a victim"],
    [lift, "maybe", "Give on or off"],
  ]) {
    await alice.submit({ [block]: text });
    expect(alice.modal.errors).toEqual({ [block]: expect.stringContaining(error) });
  }
  const card = await submit(world, { [victim]: `naa.${naaId}`, [lift]: "off" });
  expect(textOf(card)).toMatch(/Meant to help `payments_db`.*auto-lift=off/);
});

test("why lists the volumes that their limits hold back, and each Raise form makes a request", async () => {
  const world = await startWorld({
    now: "2026-03-02T10:02:00Z",
    arrays: { "prod-1": { model: "B28" } },
    analyzer: true,
    prepare({ array }) {
      array.state.capacity.poolIops = 500_000;
      array.state.qosGroups.get(1).volumeIds = [1280];
      for (const hostWwn of ["210003e08b025603", "210003e08b025613"])
        array.state.spm.set(`1282,${hostWwn}`, {
          ldevId: 1282,
          hostWwn,
          priority: "NonPrioritize",
          upperLimitForIops: 2000,
        });
      for (const [label, iops] of Object.entries({ batch_01: 50_000, web_01: 30_000, web_03: 9000 })) {
        array.setDemand(label, { iops: 300 }, 48 * HOUR);
        array.setDemand(label, { iops }, 20 * MINUTE);
      }
    },
  });
  const transcript = new Transcript();
  transcript.add("/vsp why", await ask(world, "why"));
  // The simulated load varies a little, and the age of the last measurement depends on the machine's speed.
  const steady = String(transcript)
    .replace(/[\d,.]+ → [\d,.]+/g, "N → N")
    .replace(/[\d.]+ ms/g, "N ms")
    .replace(/recently .* ago/, "recently <age> ago");
  await expect(steady).toMatchFileSnapshot("../messages/why-list.txt");

  for (const [volume, key, atLeast] of [
    ["batch_01", "upper-iops", 50_000],
    ["web_01", "upper-iops", 30_000],
    ["web_03", "iops", 4000],
  ]) {
    await openForm(world, volume, "Raise the limit");
    const raised = Number(inputOf(world.alice, key).element.initial_value);
    expect(raised, volume).toBeGreaterThanOrEqual(atLeast);
    expect(textOf(await submit(world, {})), volume).toContain(`→ ${raised.toLocaleString("en")} IOPS`);
  }
});
