import { Fault } from "../common/errors.js";
import { pause } from "../common/time.js";
import { FIRST_REQUEST } from "./demo-script.js";
import type { Stage } from "./page-server.js";
import { buttonsIn, Member } from "./slack/member.js";
import type { PostedMessage } from "./slack/model.js";

const PATIENCE_MS: number = 30_000;

/** Plays request, approval and result in the terminal. Throws unless the array itself changed. */
export async function playHeadless({ slack, array }: Stage, print: (line: string) => void): Promise<void> {
  const { workspace } = slack;
  const limit = (): number | undefined => array.state.ldevs.get(1050)?.qos.upperIops;
  const arrival = async (what: string, test: (message: PostedMessage) => boolean): Promise<PostedMessage> => {
    for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await pause(25)) {
      const found = [...workspace.messages.values()].find(test);
      if (found) return found;
    }
    throw new Fault("slack", `The ${what} never came.`);
  };
  const show = (heading: string, { text, blocks }: PostedMessage): void => {
    const parts = blocks?.flatMap((block) => (block.type === "section" ? [block.text?.text] : [])) ?? [text];
    const readable = parts
      .join("\n")
      .replace(/<@(\w+)>/g, (_all, id: string) => `@${workspace.user(id).name}`)
      .replace(/<!subteam\^\w+>/g, "@storage")
      .replace(/<[^|>]+\|([^>]+)>/g, "$1")
      .replace(/[*`]/g, "");
    print(`\n${heading}\n${readable.replace(/^/gm, "  │ ")}`);
  };

  const before = limit();
  print(`Alice types: /vsp ${FIRST_REQUEST}`);
  await new Member(slack, "U0ALICE").command(FIRST_REQUEST);
  const card = await arrival("card", ({ metadata }) => metadata !== undefined);
  show("In #storage-approvals:", card);
  print("\nBob taps Approve.");
  await new Member(slack, "U0BOB").click(card, buttonsIn(card)[0] ?? {});
  show("In the card's thread:", await arrival("result", ({ thread_ts }) => thread_ts === card.ts));
  show("In #storage-changes:", await arrival("notice", ({ channel }) => channel === "C0CHANGES"));
  print(`\nOn the array, upperIops of volume 1050 was ${before} and is ${limit()}.`);
  if (limit() !== 2000) throw new Fault("array", "The array did not change.");
}
