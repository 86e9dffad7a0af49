import { expect, test } from "vitest";
import { HOUR } from "../../src/common/time.js";
import { labelsOf, startQuietWorld, stateOf, textOf, until } from "../support/world.js";
import { render, Transcript } from "./render.js";

async function start(config = {}) {
  const world = await startQuietWorld(config);
  const transcript = new Transcript();
  const delivered = () => until(async () => (await world.service.store.outbox.size()) === 0);
  // The load wavers, and job numbers depend on how the background work interleaves.
  const add = (heading, shown) =>
    transcript.add(
      heading,
      render(shown)
        .replace(/^(📈|_Measured|❔|\*I\/O now).*\n/gm, "")
        .replace(/\(jobs? [\d, ]+\)/g, "(<jobs>)")
        .replace(/ `\w+` still asks for.*/g, ""),
    );
  return Object.assign(world, {
    transcript,
    /** Waits for the card to have this heading, and records it. */
    async headed(card, heading, note) {
      await until(() => textOf(card).includes(` · ${heading}*`), 5000).catch(() => undefined);
      await delivered();
      expect(textOf(card).split("\n")[0]).toContain(` · ${heading}*`);
      if (note) add(`Card: ${note}`, card);
    },
    async shows(command, note) {
      const answer = await world.erin.read(command);
      add(`${command}: ${note}`, answer);
      return render(answer);
    },
  });
}

test("a card's heading and buttons follow what becomes of its change", async () => {
  const world = await start();
  const { headed, shows } = world;
  const first = await world.change("qos set batch_02 upper-iops=5000 upper-rate=200");
  const cut = await world.change("qos set batch_02 upper-iops=1000 for=2h");
  await headed(first, "Partly in force", "a temporary change covers one of its values");
  const deeper = await world.change("qos set batch_02 upper-iops=500 for=1h");
  await headed(cut, "Covered by CR-3", "a later temporary change lies on top");
  expect(stateOf(cut)).toBe("applied");
  expect(await shows("qos show batch_02", "three changes")).toContain(
    "`batch_02` is held to 500 IOPS until <time> by CR-3. After that, it is held to 1,000 IOPS until <time> by CR-2. After that, it is held to 5,000 IOPS by CR-1.",
  );
  expect(await shows("status", "one is covered")).toMatch(
    /in force\* \(1\)\n\S+ \*CR-3\*.*overwritten\* \(1\)\n\S+ \*CR-2\*/s,
  );

  const keep = await world.alice.pressForCard(cut, "Keep");
  await headed(keep, "Pending approval", "Keep of a covered change");
  expect(textOf(keep)).toMatch(/\*Upper IOPS 1,000\*.*Meanwhile the array keeps Upper IOPS 500/);
  await world.alice.press(keep, "Cancel");

  world.jump(HOUR);
  await headed(deeper, "Ended", "its time is up");
  expect(labelsOf(deeper)).toEqual([]);
  await headed(await world.card("CR-5"), "Done", "the timed revert");
  await headed(cut, "Applied");

  const extension = await world.follow(cut, "Extend");
  await headed(cut, "Applied", "extended");
  await headed(extension, "Applied", "the extension");
  const kept = await world.follow(extension, "Keep");
  await headed(cut, "Made permanent", "extended and kept");
  await headed(extension, "Made permanent");
  await headed(kept, "Applied", "Keep");
  for (const card of [cut, extension, kept]) expect(labelsOf(card)).toEqual(["Undo"]);

  await world.follow(cut, "Undo");
  expect(world.volume(1051).qos.upperIops).toBe(5000);
  await headed(cut, "Undone", "extended, kept and undone");
  for (const card of [extension, kept]) await headed(card, "Undone");
  for (const card of [cut, extension, kept]) expect(labelsOf(card)).toEqual([]);

  await world.change("qos set batch_02 upper-iops=7000 upper-rate=300");
  await headed(first, "Ended", "a later change has replaced it");
  await shows("requests", "at the end");
  await expect(String(world.transcript)).toMatchFileSnapshot("lives.txt");
});

test("no list shows as in force what the array does not hold, even before the watcher has seen it", async () => {
  const world = await start();
  const { shows } = world;
  await world.approve(
    await world.alice.request('qos set batch_02 upper-iops=1000 during="mon-fri 08:00-18:00" zone=UTC'),
  );
  await until(() => world.feed().some((line) => line.includes("A period of CR-1 made a change")));
  expect(await shows("qos show batch_02", "a period")).toMatch(/1,000 IOPS until <time> by CR-2, a period of .*CR-1/);
  await world.change("qos set batch_02 upper-iops=300 for=1h");
  expect(await shows("schedules", "covered")).toContain("Its period CR-2 is covered by CR-3.");

  world.volume(1051).qos.upperIops = 4444;
  const home = () => world.slack.workspace.homes.get("U0ERIN");
  await world.erin.openHome();
  const answers = [render(await until(home))];
  for (const command of ["status", "schedules", "requests", "show CR-3", "volume batch_02"])
    answers.push(await shows(command, "changed outside the bot"));
  for (const answer of answers) {
    expect(answer).toMatch(/overwritten outside the bot/i);
    expect(answer).not.toMatch(/✅|is in force until|reverts/i);
  }
  expect(labelsOf(await world.alice.read("show CR-3"))).toEqual(["Share"]);
  expect(await shows("qos show batch_02", "changed outside the bot")).toContain("4,444 IOPS, set outside this bot.");

  world.array.faults.add({ effect: "html-500" });
  for (const command of ["status", "schedules", "requests", "show CR-3"])
    expect(await world.erin.ask(command)).toContain("so this is what I last knew");
  await expect(String(world.transcript)).toMatchFileSnapshot("lives-outside.txt");
});

test("a group and a host limit say who set them, and a search finds members and victims", async () => {
  const world = await start();
  const { shows } = world;
  await world.change("qos-group set 1 upper-iops=2000 for=1h victim=payments_db");
  await world.change("qos-group add 1 web_03 for=2h");
  await world.approve(await world.alice.request("qos-group set 1 upper-iops=9000 at=+3h"));
  await until(async () => (await world.service.store.requests.get("CR-3")).state === "approved");
  await world.change("spm set payments_db host=db01 iops=9000 for=1h");
  expect(await shows("qos-group show 1", "with changes to come")).toMatch(
    /2,000 IOPS until <time> by CR-1.*9,000 IOPS by CR-3/,
  );
  expect(await shows("spm list volume=payments_db", "for an hour")).toContain("9,000 IOPS until <time> by CR-4");

  const found = async (text) => (await world.erin.ask(`requests search=${text}`)).match(/(?<=\*)CR-\d(?=\*)/g);
  expect(await found("web_01")).toEqual(["CR-3", "CR-2", "CR-1"]);
  expect(await found("00:04:00")).toEqual(["CR-4", "CR-1"]);
  await expect(String(world.transcript)).toMatchFileSnapshot("lives-groups.txt");
});

test("a period that waits shows the value that it chose, and so does an edit", async () => {
  const world = await start();
  const cut = await world.change("qos set batch_02 upper-iops=100 for=1h");
  expect(labelsOf(cut)).toEqual(["Undo", "Extend", "Keep", "Edit"]);
  await world.approve(await world.alice.request('qos set batch_02 upper-iops=5000 during="mon 08:00-18:00" zone=UTC'));
  world.transcript.add("Notify channel", await until(() => world.feed().find((line) => line.includes("A period of"))));
  expect(await world.shows("show CR-3", "a period that waits")).toMatch(/Covered by CR-1.*• Upper IOPS 5,000\. .*100/s);

  const edit = await world.approve(await world.alice.cardFor(await world.alice.read("edit CR-1 upper-iops=200")));
  await world.headed(edit, "Applied", "an edit of a limit in force");
  await world.headed(cut, "Ended", "edited");
  world.jump(HOUR);
  await world.headed(edit, "Ended");
  expect(await world.shows("show CR-3", "uncovered")).toMatch(/CR-3 · Applied.*• \*Upper IOPS 5,000\*\n/s);
  await expect(String(world.transcript)).toMatchFileSnapshot("lives-waiting.txt");
});

test("an extension names the member that stays out, and the value that stays off", async () => {
  const world = await start();
  const extend = async (command) => textOf(await world.alice.pressForCard(await world.change(command), "Extend"));
  expect(await extend("qos-group remove 1 web_01 for=1h")).toMatch(/Stays as it is: `web_01`.* is not a member/);
  expect(await extend("qos set batch_01 upper-iops=off for=1h")).toContain("Stays at Upper IOPS off");
});

test("a recurring limit's card shows every value that a period may write", async () => {
  const { alice } = await start();
  const card = await alice.request('qos set batch_01 upper-iops=20000 upper-rate=900 during="sat 08:00-18:00"');
  expect(textOf(card)).toMatch(/off → 900 MB\/s.*\n• \*Upper IOPS 20,000\*, which it has already/);
});

test("when the risk has risen by Confirm, the approvers are called and the requester is told why", async () => {
  const world = await start({ policy: { approvals: { low: 0, high: 2 }, protected: ["host:DB01"] } });
  const card = await world.alice.request("qos set batch_02 upper-rate=900");
  world.volume(1051).ports = world.volume(1024).ports.map((port) => ({ ...port, lun: 77 }));
  world.transcript.add("The answer to Confirm", await world.alice.pressAndRead(card, "Confirm"));
  await until(() => labelsOf(card).includes("Approve") && world.thread(card));
  await world.headed(card, "Pending approval", "the risk has risen");
  world.transcript.add("Thread", world.thread(card));
  for (const text of [textOf(card), world.thread(card)]) expect(render(text)).toContain("@bob, @storage");
  await world.ends(await world.approve(card), "applied");
  await expect(String(world.transcript)).toMatchFileSnapshot("risk-rose.txt");
});
