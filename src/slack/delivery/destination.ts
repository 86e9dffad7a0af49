import { WebAPIRateLimitedError } from "@slack/web-api";
import { Refusal } from "../../common/errors.js";
import { parseJson } from "../../common/json.js";
import { DAY } from "../../common/time.js";
import type { Delivery, DeliveryFailure, Destination } from "../../store/outbox/destination.js";
import { slackErrorOf } from "../client.js";
import { CHANNEL_UNAVAILABLE, type DeliveryContext, deliver } from "./deliver.js";
import { channelNow, type SlackMessageBody, slackMessageSchema } from "./routing.js";

/** A letter that a working Slack refuses for this long is dropped. The audit trail still has it. */
const SHELF_LIFE_MS: number = 7 * DAY;
/** Faults of the letter itself, which no wait will cure. */
const HOPELESS: RegExp = /^(invalid_blocks|invalid_arguments|invalid_metadata|msg_|no_text|metadata_)/;
/** A workspace may forbid uploads. The card says how else to read the plan. */
const NO_UPLOADS: RegExp = /^(file_upload|file_type|blocked_file_type|missing_scope)/;

export function slackDestination(context: DeliveryContext): Destination {
  return {
    isUp: (): Promise<boolean> => isUp(context),
    open(text: string): Delivery | undefined {
      const outboxMessage = slackMessageSchema.safeParse(parseJson(text)).data;
      if (!outboxMessage) return undefined;
      return {
        subject: outboxMessage.entry.request ?? outboxMessage.entry.array ?? "notices",
        postedAt: Date.parse(outboxMessage.entry.at),
        deliver: (): Promise<void> => deliver(context, outboxMessage),
        judge: (error: unknown): Promise<DeliveryFailure> => judge(context, outboxMessage, error),
      };
    },
  };
}

/** No list of error codes is ever whole, so Slack is asked whether the fault is wider than this letter. */
async function judge(
  context: DeliveryContext,
  outboxMessage: SlackMessageBody,
  error: unknown,
): Promise<DeliveryFailure> {
  const isFile = outboxMessage.type === "file";
  // Uploads are rationed apart from the posts in their lane.
  if (error instanceof WebAPIRateLimitedError)
    return { action: isFile ? "retry" : "wait", afterMs: error.retryAfter * 1000 };
  const code = slackErrorOf(error) ?? "";
  if (error instanceof Refusal || HOPELESS.test(code) || (isFile && NO_UPLOADS.test(code))) return { action: "drop" };
  if (!(await isUp(context))) return { action: "wait" };
  if (context.store.clock() - Date.parse(outboxMessage.entry.at) > SHELF_LIFE_MS) return { action: "drop" };
  // One lane's edits can be for cards in several channels.
  const isShut =
    outboxMessage.type !== "edit" && CHANNEL_UNAVAILABLE.test(code) && !(await isOpen(context, outboxMessage));
  return { action: isShut ? "wait" : "retry" };
}

/** Whether Slack answers, and takes the token. */
function isUp({ client }: DeliveryContext): Promise<boolean> {
  return client.auth.test().then(
    () => true,
    () => false,
  );
}

async function isOpen({ client, config }: DeliveryContext, outboxMessage: SlackMessageBody): Promise<boolean> {
  const found = await client.conversations
    .info({ channel: channelNow(outboxMessage, config.slack) })
    .catch(() => undefined);
  return found?.channel?.is_member === true && !found.channel.is_archived;
}
