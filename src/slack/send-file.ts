import type { WebClient } from "@slack/web-api";
import { Fault, rootMessageOf } from "../common/errors.js";
import { code } from "../common/text.js";
import { slackErrorOf } from "./client.js";
import type { Message } from "./views/blocks.js";

/** An upload needs the id of the direct conversation, which only posting to the person gives without a further scope. */
export async function sendFile(
  client: WebClient,
  user: string,
  { text, blocks }: Message,
  file: { filename: string; content: string },
): Promise<void> {
  let posted: { channel: string; ts: string } | undefined;
  try {
    const { channel = "", ts = "" } = await client.chat.postMessage({ channel: user, text, blocks });
    posted = { channel, ts };
    await client.filesUploadV2({ ...file, channel_id: channel });
  } catch (error) {
    if (posted) await client.chat.delete(posted).catch(() => undefined);
    throw new Fault(
      "slack",
      `I could not send you the file (${code(slackErrorOf(error) ?? rootMessageOf(error))}). Try again, or ask a Slack ` +
        "admin whether this app may send direct messages and upload files.",
      { cause: error },
    );
  }
}
