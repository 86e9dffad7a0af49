import { WebAPIRateLimitedError } from "@slack/web-api";
import { Refusal } from "../../common/errors.js";
import { parseJson } from "../../common/json.js";
import { DAY } from "../../common/time.js";
import type { Delivery, DeliveryFailure, Destination } from "../../store/outbox/destination.js";
import { slackErrorOf } from "../client.js";
import { CHANNEL_UNAVAILABLE, type DeliveryContext, deliver } from "./deliver.js";
import { deliverDms } from "./direct-messages.js";
import { currentChannel, isDm, type SlackMessageBody, slackMessageSchema } from "./routing.js";

/** A message that Slack refuses for this long, while it is otherwise working, is dropped. The audit trail still has it. */
const MAX_AGE_MS: number = 7 * DAY;
/** Errors in the message itself, which no retry can fix. */
const PERMANENT_ERROR: RegExp = /^(invalid_blocks|invalid_arguments|invalid_metadata|msg_|no_text|metadata_)/;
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
        deliver: (): Promise<void> => (isDm(outboxMessage) ? deliverDms : deliver)(context, outboxMessage),
        judge: (error: unknown): Promise<DeliveryFailure> => classifyFailure(context, outboxMessage, error),
      };
    },
  };
}

/** No list of error codes is complete, so this asks Slack whether the failure affects more than one message. */
async function classifyFailure(
  context: DeliveryContext,
  outboxMessage: SlackMessageBody,
  error: unknown,
): Promise<DeliveryFailure> {
  const isFile = outboxMessage.type === "file";
  // Uploads have their own rate limit, so the posts in their queue need not wait.
  if (error instanceof WebAPIRateLimitedError)
    return { action: isFile ? "retry" : "wait", afterMs: error.retryAfter * 1000 };
  const code = slackErrorOf(error) ?? "";
  if (error instanceof Refusal || PERMANENT_ERROR.test(code) || (isFile && NO_UPLOADS.test(code)))
    return { action: "drop" };
  if (!(await isUp(context))) return { action: "wait" };
  if (context.store.clock() - Date.parse(outboxMessage.entry.at) > MAX_AGE_MS) return { action: "drop" };
  // One queue's edits can be for cards in several channels, so a closed channel does not stop that queue.
  const isChannelClosed =
    outboxMessage.type !== "edit" && CHANNEL_UNAVAILABLE.test(code) && !(await canPostTo(context, outboxMessage));
  return { action: isChannelClosed ? "wait" : "retry" };
}

/** Whether Slack answers and accepts the token. */
function isUp({ client }: DeliveryContext): Promise<boolean> {
  return client.auth.test().then(
    () => true,
    () => false,
  );
}

async function canPostTo({ client, config }: DeliveryContext, outboxMessage: SlackMessageBody): Promise<boolean> {
  const found = await client.conversations
    .info({ channel: currentChannel(outboxMessage, config.slack) })
    .catch(() => undefined);
  return found?.channel?.is_member === true && !found.channel.is_archived;
}
