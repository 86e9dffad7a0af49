import { z } from "zod";
import { Fault, Refusal, rootMessageOf } from "../common/errors.js";
import { code } from "../common/text.js";
import { SECOND } from "../common/time.js";
import type { Config } from "../config/schema.js";
import { slackFetch } from "./client.js";

const FILE_ORIGIN: string = "https://files.slack.com";
const TIMEOUT_MS: number = 15 * SECOND;

export const NEEDS_FILES_SCOPE: string =
  "To take a file, the Slack app needs the scope `files:read`. Ask whoever runs this bot to update the app's manifest and reinstall it.";

/** A file that someone has put into a form, as Slack describes it. */
export const slackFileSchema = z.object({ name: z.string(), size: z.number(), url_private_download: z.string() });
export type SlackFile = z.infer<typeof slackFileSchema>;

/** One for each config, because it keeps its connections. */
const FETCHERS = new WeakMap<Config["slack"], ReturnType<typeof slackFetch>>();

/** The download carries the bot's token, so it may go only to Slack. */
export function isSlackFileUrl(url: string, apiUrl: string | undefined): boolean {
  if (!URL.canParse(url)) return false;
  const { origin } = new URL(url);
  return origin === FILE_ORIGIN || (apiUrl !== undefined && origin === new URL(apiUrl).origin);
}

/** The file's bytes. It stops reading once there are more than `maxBytes`, for the caller to refuse. */
export async function download(slack: Config["slack"], file: SlackFile, maxBytes: number): Promise<Buffer> {
  const { name, url_private_download: url } = file;
  if (!isSlackFileUrl(url, slack.apiUrl))
    throw new Refusal(`${code(name)} is not stored in Slack. Save it to your device, and upload it from there.`);
  const send = FETCHERS.get(slack) ?? slackFetch(slack);
  FETCHERS.set(slack, send);
  const failure = (why: string): string => `I could not download ${code(name)} from Slack (${why}).`;
  try {
    const response = await send(url, {
      headers: { authorization: `Bearer ${slack.botToken}` },
      redirect: "manual",
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    // Slack answers a token that may not read the file with its sign-in page, or with a redirect to it.
    const isPage = response.ok && /^text\/html/.test(response.headers.get("content-type") ?? "");
    if (response.ok && !isPage) return await readUpTo(response, maxBytes);
    await response.body?.cancel();
    if (response.status >= 400) throw new Error(`HTTP ${response.status}`);
  } catch (cause) {
    const advice = `Try again. If it keeps failing, ask whoever runs this bot to check that it can reach ${code(new URL(url).hostname)}.`;
    throw new Fault("slack", `${failure(rootMessageOf(cause))} ${advice}`, { cause });
  }
  throw new Fault("slack", `${failure("it asked me to sign in")} ${NEEDS_FILES_SCOPE}`);
}

async function readUpTo({ body }: Response, maxBytes: number): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > maxBytes) break;
  }
  return Buffer.concat(chunks);
}
