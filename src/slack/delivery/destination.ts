import { WebAPIRateLimitedError } from "@slack/web-api";
import { Refusal } from "../../common/errors.js";
import { parseJson } from "../../common/json.js";
import { DAY } from "../../common/time.js";
import type { Delivery, Destination, Verdict } from "../../store/destination.js";
import { slackErrorOf } from "../client.js";
import { CHANNEL_IS_SHUT, deliver, type Office } from "./deliver.js";
import { channelNow, type LetterBody, letterSchema } from "./letters.js";

/** A letter that a working Slack refuses for this long is dropped. The audit trail still has it. */
const SHELF_LIFE_MS: number = 7 * DAY;
/** Faults of the letter itself, which no wait will cure. */
const HOPELESS: RegExp = /^(invalid_blocks|invalid_arguments|invalid_metadata|msg_|no_text|metadata_)/;
/** A workspace may forbid uploads. The card says how else to read the plan. */
const NO_UPLOADS: RegExp = /^(file_upload|file_type|blocked_file_type|missing_scope)/;

export function slackDestination(office: Office): Destination {
  return {
    isUp: (): Promise<boolean> => isUp(office),
    open(text: string): Delivery | undefined {
      const letter = letterSchema.safeParse(parseJson(text)).data;
      if (!letter) return undefined;
      return {
        subject: letter.entry.request ?? letter.entry.array ?? "notices",
        postedAt: Date.parse(letter.entry.at),
        deliver: (): Promise<void> => deliver(office, letter),
        judge: (error: unknown): Promise<Verdict> => judge(office, letter, error),
      };
    },
  };
}

/** No list of error codes is ever whole, so Slack is asked whether the fault is wider than this letter. */
async function judge(office: Office, letter: LetterBody, error: unknown): Promise<Verdict> {
  const isFile = letter.type === "file";
  // Uploads are rationed apart from the posts in their lane.
  if (error instanceof WebAPIRateLimitedError)
    return { action: isFile ? "retry" : "wait", afterMs: error.retryAfter * 1000 };
  const code = slackErrorOf(error) ?? "";
  if (error instanceof Refusal || HOPELESS.test(code) || (isFile && NO_UPLOADS.test(code))) return { action: "drop" };
  if (!(await isUp(office))) return { action: "wait" };
  if (office.store.clock() - Date.parse(letter.entry.at) > SHELF_LIFE_MS) return { action: "drop" };
  // One lane's edits can be for cards in several channels.
  const isShut = letter.type !== "edit" && CHANNEL_IS_SHUT.test(code) && !(await isOpen(office, letter));
  return { action: isShut ? "wait" : "retry" };
}

/** Whether Slack answers, and takes the token. */
function isUp({ client }: Office): Promise<boolean> {
  return client.auth.test().then(
    () => true,
    () => false,
  );
}

async function isOpen({ client, config }: Office, letter: LetterBody): Promise<boolean> {
  const found = await client.conversations.info({ channel: channelNow(letter, config.slack) }).catch(() => undefined);
  return found?.channel?.is_member === true && !found.channel.is_archived;
}
