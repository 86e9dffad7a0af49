import { expect, test } from "vitest";
import { ticketSchema, ticketUrl } from "../../src/config/ticket.js";
import { inputsIn } from "../../src/sandbox/slack/member.js";
import { COMMANDS } from "../../src/slack/commands/index.js";
import { render, Transcript } from "../messages/render.js";
import { idOf, startWorld, textOf, until } from "../support/world.js";

const TICKET = {
  pattern: "CHG\\d{7}|INC\\d{3}",
  url: "https://tickets.example.com/{ticket}",
  requiredFor: ["high"],
};
const HOUR = 3_600_000;
const inputOf = ({ modal }, key) => modal && inputsIn(modal).find(({ block_id }) => block_id.split("@")[0] === key);
const ticketBlock = async (person) => (await until(() => inputOf(person, "ticket"))).block_id;
const idsIn = (text) => [...new Set(text.match(/CR-\d+/g))].sort();

async function submitTicket(person, ticket) {
  const block = await ticketBlock(person);
  const receipt = await person.answerTo(() => person.submit({ [block]: ticket }));
  person.closeModal();
  return receipt;
}

test("every change takes a ticket", () => {
  expect(COMMANDS.filter(({ effect, fields }) => effect === "change" && !fields.ticket)).toEqual([]);
});

test.each([
  [{ pattern: "CHG(" }, "must be a regular expression"],
  [{ pattern: "a)|(b" }, "must be a regular expression"],
  [{ url: "https://tickets.example.com/" }, "contains {ticket}"],
  [{ url: "ftp://tickets.example.com/{ticket}" }, "contains {ticket}"],
  [{ url: "https://{ticket}.example.com/" }, "after the host's name"],
  [{ url: "https://bot:password@example.com/{ticket}" }, "must not contain a login"],
])("%j is a config error", (given, problem) => {
  expect(ticketSchema.safeParse(given).error?.issues[0].message).toContain(problem);
});

test("a ticket stays text in its URL", () => {
  const policy = { ticket: ticketSchema.parse({ url: "https://example.com/t/{ticket}?id={ticket}" }) };
  expect(ticketUrl(policy, "a/b?$&|>")).toBe("https://example.com/t/a%2Fb%3F%24%26%7C%3E?id=a%2Fb%3F%24%26%7C%3E");
  expect(ticketUrl(policy, "..")).toBeUndefined();
});

test("a ticket is checked, asked for, passed on and found", async () => {
  const world = await startWorld({
    now: "2027-03-01T03:00:00Z",
    config: {
      policy: { ticket: TICKET, protected: ["payments_*"], highRiskOver: 2, emergency: { who: ["U0ALICE"] } },
      limits: { commandsPerMinute: 1000 },
    },
  });
  const { alice, bob, dan } = world;
  const { requests } = world.service.store;
  const stored = (id) => until(() => requests.find(id));
  const transcript = new Transcript();
  const type = async (text, person = alice) => transcript.add(text, await person.ask(text));
  for (const ticket of ["CHG00000011", "xINC123", "chg0000001"])
    await type(`qos set batch_02 upper-iops=900 ticket=${ticket} reason=x`);

  // The undo and the timed revert take the ticket. An extension may have its own.
  const first = await world.change("qos set batch_02 upper-iops=900 ticket=CHG0000001");
  expect(JSON.stringify(first.blocks)).toContain("<https://tickets.example.com/CHG0000001|CHG0000001>");
  expect(textOf(await world.follow(first, "Undo"))).toContain("CHG0000001");
  await world.change("qos set batch_02 upper-iops=800 for=1h ticket=CHG0000002");
  await world.change("extend CR-3 for=1h ticket=INC001");
  world.jump(3 * HOUR);
  expect(await stored("CR-5")).toMatchObject({ origin: { type: "revert" }, ticket: "INC001" });
  await world.ends(await world.card("CR-5"), "applied");
  expect(idsIn(await alice.ask("requests ticket=chg0000001"))).toEqual(["CR-1", "CR-2"]);
  expect(idsIn(await alice.ask("requests search=CHG0000001"))).toEqual(["CR-1", "CR-2"]);
  expect(await alice.ask("requests pending ticket=CHG0000001")).toContain("There are none.");
  expect(await alice.ask("requests ticket=CHG")).toContain("There are none.");
  expect(idsIn(await alice.ask("audit ticket=CHG0000002 search=requested"))).toEqual(["CR-3"]);
  expect(idsIn(await alice.ask("audit batch_02 ticket=CHG0000001"))).toEqual(["CR-1", "CR-2"]);

  // A high-risk change opens the form, with what was typed.
  await alice.command('qos set payments_db upper-iops=9000 reason="a cap"');
  const block = await ticketBlock(alice);
  expect(textOf(alice.modal)).toContain("This change needs a ticket.");
  await alice.submit({});
  transcript.add("The form, without a ticket", alice.modal.errors[block]);
  const high = await alice.cardFor(await submitTicket(alice, "CHG0000003"));
  expect(await stored(idOf(high))).toMatchObject({ id: "CR-6", ticket: "CHG0000003", reason: "a cap" });
  await alice.ask("edit CR-6 upper-iops=8000");
  expect((await stored("CR-6")).ticket).toBe("CHG0000003");
  await alice.ask("cancel CR-6");

  // An edit that raises the risk opens the form too.
  await alice.request("qos set web_09 upper-iops=900");
  await alice.command("edit CR-7 volumes=web_09,web_10,web_11");
  await submitTicket(alice, "CHG0000004");
  expect(await stored("CR-7")).toMatchObject({ ticket: "CHG0000004", risk: { level: "high" } });

  // A volume that has become protected stops the approval. Once the plan is stale, Plan again asks for the ticket.
  const renamed = await alice.request("qos set web_12 upper-iops=900");
  const volume = world.volume((await stored("CR-8")).plan.items[0].subject.volumes[0].id);
  volume.label = "payments_new";
  transcript.add("Approve, when the risk has risen", await bob.pressAndRead(renamed, "Approve"));
  volume.label = "web_12";
  volume.qos.upperIops = 5000;
  await world.ends(await world.approve(renamed), "stale");
  volume.label = "payments_new";
  await alice.press(renamed, "Plan again");
  await ticketBlock(alice);
  expect((await stored("CR-8")).state).toBe("stale");
  alice.closeModal();

  // An emergency change gets its ticket at the review, and so does the revert that has already run.
  const urgent = await alice.request("qos set web_13,web_14,web_15 upper-iops=900 for=1h emergency=yes");
  await alice.press(urgent, "Confirm");
  await world.ends(urgent, "applied");
  world.jump(2 * HOUR);
  const revert = await until(() => world.cards().find((each) => textOf(each).includes("Timed revert of CR-9")));
  await world.ends(revert, "applied");
  await type("review CR-9 ticket=nope", dan);
  await dan.press(urgent, "Mark reviewed");
  await ticketBlock(dan);
  transcript.add("Mark reviewed", render(dan.modal));
  await dan.submit({ ticket: "nope" });
  expect(dan.modal.errors.ticket).toContain("does not match");
  await dan.submit({ ticket: "INC002" });
  await until(() => [urgent, revert].every((card) => textOf(card).includes("INC002")));
  expect(textOf(urgent)).toContain("reviewed by");

  await alice.ask('qos import ticket=INC003 reason="a review"\nvolume,upper-iops\nweb_16,700');
  await alice.ask('qos set batch_01 upper-iops=700 during="daily 00:00-23:59" ticket=INC004 reason=x');
  expect(idsIn(await alice.ask("requests ticket=INC003"))).toEqual(["CR-11"]);
  await world.approve(await world.card("CR-12"));
  world.jump(HOUR / 6);
  expect(await stored("CR-13")).toMatchObject({ origin: { type: "period" }, ticket: "INC004" });
  await expect(String(transcript)).toMatchFileSnapshot("../messages/tickets.txt");
});

test("an array may have its own rules, and a form that can't open is offered by a button", async () => {
  const ticket = { url: TICKET.url, requiredFor: ["low"] };
  const world = await startWorld({ config: { policy: { ticket: TICKET } }, array: { policy: { ticket } } });
  const { alice } = world;
  const card = await alice.request('qos set batch_02 upper-iops=900 ticket="*a* &lt;!here&gt;|b"');
  expect(JSON.stringify(card.blocks)).toContain(
    "`*a* &lt;!here&gt;|b` (<https://tickets.example.com/*a*%20%3C!here%3E%7Cb|open it>)",
  );

  await alice.command('qos import reason="a review"\nvolume,upper-iops\nweb_16,700');
  expect(textOf(await submitTicket(alice, "T-1"))).toContain("web_16");

  const late = { ...alice.commandPayload("qos set web_09 upper-iops=900 reason=x"), trigger_id: "expired" };
  const offer = await alice.answerTo(() => world.slack.link.send("slash_commands", late));
  expect(textOf(offer)).toContain("Every change on this array needs a ticket.");
  await alice.press(offer, "Add a ticket");
  expect(textOf(await alice.cardFor(await submitTicket(alice, "T-2")))).toContain("T-2");
});
