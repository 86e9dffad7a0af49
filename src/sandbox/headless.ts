import type { Button } from "@slack/types";
import { Fault } from "../common/errors.js";
import { pause } from "../common/time.js";
import type { TwoHosts } from "./array/two-hosts.js";
import { loadOfGroup } from "./array/workload.js";
import { FIRST_COMMAND } from "./demo-script.js";
import type { Stage } from "./page-server.js";
import { buttonsIn, Member } from "./slack/member.js";
import type { PostedMessage } from "./slack/model.js";
import type { Workspace } from "./slack/workspace.js";

const TIMEOUT_MS: number = 60_000;
const VERDICT: RegExp = /Helped|Did not help|Made it worse|Cannot tell/;

async function waitFor<T>(what: string, find: () => T | undefined | false): Promise<T> {
  for (const deadline = Date.now() + TIMEOUT_MS; Date.now() < deadline; await pause(25)) {
    const found = find();
    if (found) return found;
  }
  throw new Fault("slack", `The ${what} never came.`);
}

/** A message's paragraphs, without Slack's markup. */
function plainText(workspace: Workspace, { text = "", blocks }: PostedMessage): string {
  const parts = blocks?.flatMap((block) =>
    block.type === "section" || block.type === "header" ? [block.text?.text] : [],
  ) ?? [text];
  return parts
    .join("\n")
    .replace(/<@(\w+)>/g, (_all, id: string) => `@${workspace.user(id).name}`)
    .replace(/<!subteam\^\w+>/g, "@storage")
    .replace(/<[^|>]+\|([^>]+)>/g, "$1")
    .replace(/[*`]|(?<!\w)_|_(?!\w)/g, "");
}

function buttonOn(message: PostedMessage, label: string): Button | undefined {
  return buttonsIn(message).find(({ text }) => text.text.startsWith(label));
}

/** Plays the incident in the terminal: why, Limit, Submit, Approve. Throws unless the database really recovered. */
export async function playHeadless(
  { slack, array }: Stage,
  { victim, culprit }: TwoHosts,
  print: (line: string) => void,
): Promise<void> {
  const { workspace } = slack;
  const [alice, bob] = [new Member(slack, "U0ALICE"), new Member(slack, "U0BOB")];
  const textOf = (message: PostedMessage): string => plainText(workspace, message);
  const show = async (
    heading: string,
    what: string,
    test: (message: PostedMessage) => unknown,
  ): Promise<PostedMessage> => {
    const message = await waitFor(what, () => [...workspace.messages.values()].find(test));
    print(`\n${heading}\n${textOf(message).replace(/^/gm, "  │ ")}`);
    return message;
  };
  const press = async (member: Member, message: PostedMessage, label: string): Promise<unknown> =>
    member.click(message, await waitFor(`${label} button`, () => buttonOn(message, label)));
  const onArray = (): { culpritIops: string; responseMs: number } => ({
    culpritIops: loadOfGroup(array.state, culprit).iops.toLocaleString("en-US"),
    responseMs: loadOfGroup(array.state, victim).responseTime / 1000,
  });

  const before = onArray();
  print(`The payments database on host ${victim.name} is slow. Alice types: /vsp ${FIRST_COMMAND}`);
  await alice.command(FIRST_COMMAND);
  const diagnosis = await show("Only she sees:", "diagnosis", (each) => buttonOn(each, "Limit"));

  print("\nAlice taps Limit. The form is filled in, so she submits it as it is.");
  await press(alice, diagnosis, "Limit");
  await waitFor("form", () => alice.modal?.submit);
  await alice.submit({});
  const card = await show("In #storage-approvals:", "card", ({ metadata }) => metadata);

  print("\nBob taps Approve.");
  await press(bob, card, "Approve");
  const inThread = ({ thread_ts }: PostedMessage): boolean => thread_ts === card.ts;
  await show("In the card's thread:", "result", (each) => inThread(each) && textOf(each));
  const verdict = await show("Once it is measured:", "verdict", (each) => inThread(each) && VERDICT.test(textOf(each)));

  const after = onArray();
  print(`\nOn the array, ${culprit.name} got ${before.culpritIops} IOPS, and now gets ${after.culpritIops}.`);
  print(
    `${victim.name} answered in ${before.responseMs.toFixed(1)} ms, and now answers in ${after.responseMs.toFixed(1)} ms.`,
  );
  if (!textOf(verdict).includes("back to normal") || !(after.responseMs < before.responseMs / 2)) {
    throw new Fault("array", "The database did not recover.");
  }
}
