import type { App, MessageShortcut } from "@slack/bolt";
import { volumeName } from "../../changes/volume-subjects.js";
import { Refusal } from "../../common/errors.js";
import { code, formatCount } from "../../common/text.js";
import { arraysToRead, askEach } from "../../use-cases/reading/arrays.js";
import { hasWord, type MentionedVolume, volumesMentioned } from "../../use-cases/volumes/volumes-in-text.js";
import { DIAGNOSE_SHORTCUT } from "../manifest.js";
import { context, message, sections } from "../views/blocks.js";
import { whyButton } from "../views/diagnosis/buttons.js";
import { join, md, unescapeText } from "../views/markup.js";
import { rowBlocks } from "../views/report.js";
import { runCommand } from "./commands.js";
import { handleInteraction, type Interaction, type ListenerContext, senderOf } from "./interaction.js";

/** The members of a message, its blocks and its attachments that hold what people read. */
const TEXT_KEYS: ReadonlySet<string> = new Set(["text", "fallback", "pretext", "title", "value", "footer", "alt_text"]);
const MAX_TEXT_LENGTH: number = 20_000;
const MAX_CHOICES: number = 10;

export function listenForDiagnoseShortcut(app: App, bot: ListenerContext): void {
  app.shortcut<MessageShortcut>(
    { type: "message_action", callback_id: DIAGNOSE_SHORTCUT },
    async ({ ack, body, respond }) => {
      await ack();
      const { text, blocks, attachments, thread_ts: thread, ts } = body.message;
      const sender = {
        ...senderOf(body, respond),
        channel: body.channel?.id,
        thread: thread === ts ? undefined : thread,
      };
      handleInteraction(bot, sender, (interaction) =>
        diagnoseAlert(
          interaction,
          unescapeText(textsIn({ text, blocks, attachments }).join("\n")).slice(0, MAX_TEXT_LENGTH),
        ),
      );
    },
  );
}

function textsIn(value: unknown): string[] {
  if (typeof value !== "object" || value === null) return [];
  return Object.entries(value).flatMap(([key, member]) =>
    typeof member === "string" && TEXT_KEYS.has(key) ? [member] : textsIn(member),
  );
}

/** The items that pass the test, or all of them if none does. */
function preferring<T>(items: readonly T[], test: (item: T) => boolean): readonly T[] {
  return items.some(test) ? items.filter(test) : items;
}

async function diagnoseAlert(interaction: Interaction, text: string): Promise<void> {
  const { bot, person, say } = interaction;
  const { answers, failures } = await askEach(arraysToRead(bot, person), (array) => volumesMentioned(array, text));
  const isOnNamedArray = ({ array }: MentionedVolume): boolean => hasWord(text.toLowerCase(), array.name.toLowerCase());
  const found = preferring(
    preferring(answers.flat(), ({ isDoubtful }) => !isDoubtful),
    isOnNamedArray,
  );
  const [first] = found;
  if (!first) {
    const advice = `I found no volume's label or id in that message. Type ${code(`${bot.config.slack.command} why VOLUME`)}, or ${code(`${bot.config.slack.command} why`)} to list the slow volumes.`;
    throw new Refusal([advice, ...failures].join("\n"));
  }
  if (found.length === 1 && !first.isDoubtful)
    return runCommand(interaction, `why id:${first.id} array=${first.array.name}`);
  const title = first.isDoubtful
    ? md`A number in that message may be a volume's id. Choose the volume if it is the right one.`
    : md`That message names ${formatCount(found.length, "volume")}. Choose the one that is slow.`;
  const rows = found.slice(0, MAX_CHOICES).map(({ array, id, label }) => ({
    text: md`${volumeName(id, label)} on ${code(array.name)}`,
    shortcut: whyButton(array, id, "Diagnose"),
  }));
  const cut = found.length > MAX_CHOICES && `These are the first ${MAX_CHOICES}. For another, type \`why VOLUME\`.`;
  await say(message(title, [...sections(title), ...rowBlocks(rows), ...context(join([cut, ...failures]))]));
}
