import { expect, test } from "vitest";
import { inputsIn } from "../../src/sandbox/slack/member.js";
import { isSlackFileUrl } from "../../src/slack/download.js";
import { Transcript } from "../messages/render.js";
import { idOf, startWorld, textOf, until } from "../support/world.js";

const blockOf = async (person, key) =>
  (await until(() => person.modal && inputsIn(person.modal).find(({ block_id }) => block_id.split("@")[0] === key)))
    .block_id;
const fileOf = (content, name = "limits.csv") => ({ name, base64: Buffer.from(content).toString("base64") });
const paste = (...lines) => ['qos import reason="the review"', ...lines].join("\n");
const downloads = ({ slack }) => slack.calls.filter(({ method }) => method === "files-pri").length;

test("a pasted table makes one request, and every bad row is named at once", async () => {
  const world = await startWorld({
    config: { tiers: { bronze: { upperIops: 2000, upperRate: 100 } }, limits: { commandLength: 200 } },
    prepare: (stage) => Object.assign(stage.volume(1792), { label: "r&d" }),
  });
  const { alice, erin } = world;
  const transcript = new Transcript();
  const bad = [
    "id,label,upper-iops,lower-iops,tier",
    "1050,payments_db,500,,",
    ",no_such_volume,500,,",
    "1025,,500,,",
    ",payments_log,600,,",
    ",journal_0,500,,",
    ",basic_01,500,900,",
    ",ext_01,5,,",
    ",boot_esx01,,,platinum",
    "60000,,500,,",
  ];
  transcript.add("Bad rows", await alice.read(paste(...bad)));
  transcript.add("A viewer", await erin.read(paste("id,upper-iops", "1050,500")));
  transcript.add("A file's address can't be typed", await alice.read("qos import file=x reason=y"));
  expect(world.cards()).toEqual([]);

  const table = [
    "volume\tUpper IOPS\ttier\tOwner",
    "batch_01\t20,000\t\tops",
    "r&amp;d\t700\t\t<mailto:a@example.com|a@example.com>",
    "payments_log\t\tbronze\t",
  ];
  const receipt = await alice.read(paste("```", ...table, "```"));
  transcript.add("The receipt", receipt);
  const card = await alice.cardFor(receipt);
  expect(textOf(card)).toContain("1 row was already right. I ignored the column `Owner`.");
  await world.ends(await world.approve(card), "applied");
  expect(world.volume(1792).qos).toMatchObject({ upperIops: 700 });
  expect(world.volume(1025).qos).toMatchObject({ upperIops: 2000, upperTransferRate: 100 });
  transcript.add("The same table again", await alice.read(paste(...table)));

  // A key on a line of its own is an argument, and not the table's title.
  const temporary = await alice.request(paste("for=1h", "id;upper-iops", "1050;3000"));
  await world.ends(await world.approve(temporary), "applied");
  expect((await world.service.store.requests.get(idOf(temporary))).temporary.forMs).toBe(3_600_000);
  // An export holds the temporary limit, which importing it must not make permanent.
  await alice.command("qos export *");
  const exported = await until(() => world.messages().find(({ file }) => file?.name.endsWith(".csv")));
  await until(() => world.messages().at(-1).onlyFor);
  expect(exported.file.content).toMatch(/batch_01,20000,.*,upper-iops=3000 until/);
  expect(await alice.ask(paste(exported.file.content.replaceAll("&", "&amp;")))).toContain("would change nothing");

  const unknown = Array.from({ length: 300 }, (_, index) => `missing_${index},500`);
  const known = world.messages().length;
  await alice.command(paste("label,upper-iops", ...unknown));
  await until(() =>
    world
      .messages()
      .slice(known)
      .some((each) => textOf(each).includes("The whole list is in a file")),
  );
  const { content } = world.messages().find(({ file }) => file?.name === "qos-import-problems.txt").file;
  expect(content.match(/^Row \d+: /gm)).toHaveLength(300);
  await expect(String(transcript)).toMatchFileSnapshot("../messages/import.txt");
});

test("the form takes a file, and an import can be edited, asked again and planned again", async () => {
  const world = await startWorld();
  const { alice, bob } = world;
  const transcript = new Transcript();
  await alice.command("qos import");
  const file = await blockOf(alice, "file");
  const refusalOf = async (heading, chosen) => {
    await alice.submit({ [file]: chosen, reason: "the review" });
    const text =
      Object.values(alice.modal.errors ?? {})[0] ?? (await until(() => /⚠️ (.*)/.exec(textOf(alice.modal))))[1];
    transcript.add(heading, text);
  };
  await refusalOf("No file", null);
  await refusalOf("Too large", fileOf("x".repeat(1024 * 1024 + 1)));
  expect(downloads(world)).toBe(0);
  await refusalOf("A workbook", fileOf("PK\x03\x04", "limits.xlsx"));
  const csv = fileOf(Buffer.from("\uFEFFLDEV#;Upper IOPS\r\n00:04:1A;3000\r\n00:04:01;4000\r\n", "utf16le"));
  const { scopes } = world.slack;
  world.slack.scopes = scopes.filter((scope) => scope !== "files:read");
  await refusalOf("The download is refused", csv);
  transcript.add("The app lacks the scope", await bob.read("qos import"));
  world.slack.scopes = scopes;

  const card = await alice.cardFor(await alice.answerTo(() => alice.submit({ [file]: csv, reason: "the review" })));
  const goalsOf = async (shown) =>
    (await world.service.store.requests.get(idOf(shown))).plan.items.map(({ goal }) => goal["upper-iops"]);
  expect(await goalsOf(card)).toEqual([3000, 4000]);
  expect(await alice.ask(`edit ${idOf(card)} for=2h`)).toContain("Your edit is saved");
  expect(await goalsOf(card)).toEqual([3000, 4000]);

  await alice.press(card, "Edit");
  await blockOf(alice, "file");
  await alice.answerTo(() => alice.submit({ [file]: fileOf("id,upper-iops\n1050,3500\n1025,4500\n") }));
  expect(await goalsOf(card)).toEqual([3500, 4500]);

  alice.closeModal();
  await bob.press(card, "Reject");
  const [{ block_id }] = await until(() => bob.modal && inputsIn(bob.modal).length > 0 && inputsIn(bob.modal));
  await bob.submit({ [block_id]: "not now" });
  await alice.press(card, "Ask again");
  await blockOf(alice, "rows-of");
  const again = await alice.cardFor(await alice.answerTo(() => alice.submit({})));
  expect(idOf(again)).not.toBe(idOf(card));
  world.volume(1050).qos.upperIops = 9000;
  await world.ends(await world.approve(again), "stale");
  await alice.press(again, "Plan again");
  await until(() => textOf(again).includes("9,000"));
  await world.approve(again);
  await until(() => world.volume(1050).qos.upperIops === 3500 && world.volume(1025).qos.upperIops === 4500);

  // Without a reason, the form opens and keeps the pasted table.
  await alice.command("qos import\nid\tupper-iops\n1792\t800");
  await blockOf(alice, "table");
  expect(await goalsOf(await alice.cardFor(await alice.answerTo(() => alice.submit({ reason: "x" }))))).toEqual([800]);
  expect(world.logs.join("")).not.toContain(world.slack.botToken);
  await expect(String(transcript)).toMatchFileSnapshot("../messages/import-form.txt");
});

test.each([
  ["https://files.slack.com/files-pri/T1-F1/a.csv", true],
  ["https://slack.example/files-pri/a.csv", true],
  ["http://files.slack.com/files-pri/a.csv", false],
  ["https://files.slack.com.example/a.csv", false],
  ["https://files.slack.com@other.example/a.csv", false],
  ["https://slack.example:8443/a.csv", false],
  ["a.csv", false],
])("whether the bot's token may go to %s is %s", (url, expected) => {
  expect(isSlackFileUrl(url, "https://slack.example/api/")).toBe(expected);
});

test("a row for another array is refused, although this array has the same label", async () => {
  const world = await startWorld({ arrays: { east: {}, west: {} } });
  const rows = ["array=east", "Array,label,upper-iops", "east,batch_01,9000"];
  const refusal = await world.alice.ask(paste(...rows, "WEST,batch_02,9000"));
  expect(refusal).toContain("Row 3: It is for another array. Import it separately, with `array=west`.");
  expect(refusal).not.toContain("Row 2");
  expect(world.cards()).toEqual([]);
  expect(textOf(await world.alice.request(paste(...rows, "VSP G900,batch_02,9000")))).toContain("batch_02");
});
