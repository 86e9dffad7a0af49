import { expect, test } from "vitest";
import { addHost } from "../../src/sandbox/array/striped-hosts.js";
import { startTwoHostIncident } from "../../src/sandbox/array/two-hosts.js";
import { buttonsIn } from "../../src/sandbox/slack/member.js";
import { render, Transcript } from "../messages/render.js";
import { labelsOf, startWorld, textOf, until } from "../support/world.js";

const LIMITS = { commandsPerMinute: 600, openRequestsPerPerson: 100 };
const ALERT = `[FIRING:1] DiskLatencyHigh
summary: "Disk latency is above 10 ms" on instance="ora01.example.com:9100"
Labels: alertname = DiskLatencyHigh, device="dm-3", job="node
status pending`;

/** Figures differ from run to run. */
const withoutFigures = (shown) => render(shown).replace(/(?<![\w`:-])\d[\d,.]*(?= (?:→|ms|IOPS|MB\/s))/g, "N");

/** Presses each button of an answer, and checks that it leads to a form or to an answer that is no refusal. */
async function pressEach(person, answer, typed, pressed = new Set()) {
  for (const button of buttonsIn(answer).filter(({ text }) => text.text !== "Share")) {
    if (pressed.has(button.value)) continue;
    pressed.add(button.value);
    const known = new Set(person.workspace.messages.keys());
    const isAnswer = (each) => !known.has(each.ts) && each.onlyFor === person.id && !textOf(each).startsWith("_");
    await person.click(answer, button);
    const result = await until(() =>
      person.modal?.submit ? person.modal : [...person.workspace.messages.values()].find(isAnswer),
    );
    expect(textOf(result), `${typed} → ${button.value}`).not.toMatch(/^⚠️/);
    person.closeModal();
  }
}

async function startEstate(analyzer) {
  const world = await startWorld({
    analyzer,
    config: { limits: LIMITS },
    prepare({ array }) {
      startTwoHostIncident(array);
      for (const id of [1284, 1285]) array.state.ldevs.get(id).label = "twin";
      const groups = { "CL1-A": "mail_a", "CL2-A": "mail_b" };
      addHost(array, { name: "mail", label: "inbox", volumes: 12, demand: { iops: 4000 }, groups });
      for (const [index, name] of (analyzer ? ["SQL Prod", "9876"] : []).entries())
        addHost(array, { name, label: `odd${index}`, volumes: 2, demand: { iops: 200 } });
    },
  });
  world.slack.rateLimits = undefined;
  return world;
}

test("complaints lead to the diagnosis, and hosts fit on a screen", async () => {
  const { alice } = await startEstate(true);
  const diagnose = (text) =>
    alice.answerTo(() => alice.shortcut("diagnose", { channel: "C0CHANGES", ts: "1.1", text }));
  for (const text of ["host ora01 is slow", "help me ora01 is slow since 30m", "new ora01 is slow", ALERT])
    expect(await alice.ask(text), text).toMatch(/^Likely cause: host etl01\n.*`ora01`/);
  expect(textOf(await diagnose(ALERT))).toMatch(/^Likely cause: host etl01\n.*`ora01`/);
  for (const [text, name] of [
    ["SQL Prod is slow", "SQL Prod"],
    ["why ORA01?", "ora01"],
    ["why payments_db? since=30m", "payments_db"],
  ])
    expect(await alice.ask(text), text).toMatch(
      new RegExp(`^(Likely cause: host etl01|Not slow)\n(Host )?\`${name}\``),
    );
  expect(labelsOf(await alice.read("why 9876"))).toEqual(["why host:9876"]);
  expect(await alice.ask("9876 is slow")).toContain("Host `9876`");
  for (const text of ["what is slow", "why slow"])
    expect(await alice.ask(text), text).toMatch(/^\*Hosts that are suffering most\*\nHost `\w+`, \d+ volumes\n/);

  for (const text of ["why", "qos top", "qos top ora01", "qos top host:mail", "qos show mail"]) {
    const answer = await alice.read(text);
    expect(render(answer).split("\n").length, text).toBeLessThanOrEqual(16);
    expect(textOf(answer), text).toMatch(/[Hh]ost\*? `(ora01|mail)`/);
  }
  expect(await alice.pressAndRead(await alice.read("qos top"), "Volumes")).toContain("of host `etl01` (16 volumes)");
});

test("every suggestion is a button, and none leads to an error", async () => {
  const world = await startEstate(false);
  const { alice } = world;
  const [transcript, pressed] = [new Transcript(), new Set()];
  await world.change("qos set host:mail upper-iops=500 for=1h");
  await world.change("qos set inbox_01 upper-iops=400 for=2h");
  const shown = await alice.read("qos show mail_b");
  transcript.add("/vsp qos show mail_b", shown);
  await pressEach(alice, shown, "qos show mail_b", pressed);

  for (const text of [
    ...[
      "payments is slow",
      "why is the payments database slow",
      "paymnts is slow",
      "ora1 is slow",
      "foo is slow",
      "the database is slow",
    ],
    ...["ora01 and db01 are slow", "why payments", "why ora1", "why host:ora1", "ora01", "payments", "why twin"],
    ...["qos show etl1", "volume ora01", "volume paymnts_db", "volume payments", "volume 0410", "find paymnts_db"],
    ...["find host:ora1", "help qso", "qso show bacth_01", "qso show nothing_1", "clpr show DD", "cancl CR-99"],
    ...[
      "qos list array=prod1",
      "audit bakcup_01",
      "requests pendng",
      "spm show payments_db host=db1",
      "extend inbox_01",
    ],
    ...["qos set bacth_02,wbe_01 upper-iops=2000 reason=x", "qos set etl01 upper-iops=2000 reason=x"],
    ...["qos set bacth_02 upper-iops=200 lower-iops=900 reason=x", "qos set batch_03 upper-rate=200Mbps reason=x"],
    ...["limit etl1 iops=20000 for=2h victim=ora1 reason=slow", "limit etl01 20000 2h", "throttle etl01 to 20000 iops"],
    ...["qos set batch_04 upper-iops=900 during='mondy 08:00-18:00' reason=x", "qos set batch_04 uper-iops=900"],
  ]) {
    const answer = await alice.read(text);
    transcript.add(`/vsp ${text}`, withoutFigures(answer));
    if (textOf(answer).includes("Did you mean")) expect(labelsOf(answer), text).not.toEqual([]);
    await pressEach(alice, answer, text, pressed);
  }
  await expect(String(transcript)).toMatchFileSnapshot("../messages/tired-words.txt");
});

test("a host is found on whichever array has it", async () => {
  const world = await startWorld({
    arrays: { a: {}, b: {} },
    config: { limits: LIMITS },
    prepare({ arrays }) {
      const groups = { "CL1-A": "mail_a", "CL2-A": "mail_b" };
      addHost(arrays.b, { name: "mail", label: "inbox", volumes: 4, demand: { iops: 400 }, groups });
    },
  });
  const { alice } = world;
  expect(await alice.ask("qos show mail")).toContain("*QoS of host* `mail`, 4 volumes on `b`");
  expect(textOf(await alice.request("qos set host:mail upper-iops=500"))).toContain("on `b`");
  expect(await alice.ask("why mail?")).toContain("Host `mail` on `b`");
  expect(await alice.ask("find mail")).toContain("Found 4 volumes.");
  expect(await alice.ask("find host:nvm-subsystem-1")).toContain("`nvme_01`");
  for (const [text, labels] of [
    ["db01 is slow", ["Diagnose", "Diagnose"]],
    ["qos show db1", ["qos show host:db01 array=a", "qos show host:db01 array=b"]],
    ["why maill", ["why host:mail"]],
  ]) {
    const answer = await alice.read(text);
    expect(labelsOf(answer), text).toEqual(labels);
    await pressEach(alice, answer, text);
  }
});
