import { type Args, commandText, type Fields, required, type Texts } from "../../changes/command.js";
import { arrayField, reasonField } from "../../changes/common-fields.js";
import type { ChangeCommand, Kind } from "../../changes/kind.js";
import { describePlan } from "../../changes/wording.js";
import { counted } from "../../common/text.js";
import { type Change, submit } from "../../desk/propose.js";
import type { Request } from "../../workflow/request.js";
import { type Message, message } from "../views/blocks.js";
import { channelLink, md } from "../views/markup.js";
import type { Invocation, SlashCommand } from "./slash-command.js";

/** Gives a kind's command what all changes have. */
export function slashChange(kind: Kind, command: ChangeCommand): SlashCommand {
  return {
    ...command,
    fields: { ...command.fields, reason: required(reasonField), array: arrayField },
    effect: "change",
    role: "requester",
    change: { kind, own: command },
    async run(args: Args<Fields>, { bot, person, texts, say }: Invocation): Promise<void> {
      const request = await submit(bot, person, toChange(kind, command, args, texts));
      await say(receipt(request, bot.config.slack.channel));
    },
  };
}

function toChange(kind: Kind, command: ChangeCommand, args: Args<Fields>, texts: Texts): Change {
  const own = Object.fromEntries(Object.keys(command.fields).map((key) => [key, args[key]]));
  return {
    kind,
    array: texts.array,
    reason: texts.reason ?? "",
    command: commandText(command, texts),
    wishes: (context) => command.wishes(own, context),
  };
}

export function receipt({ id, quorum, plan }: Request, channel: string): Message {
  const next = quorum === 0 ? "you to confirm it" : counted(quorum, "approval");
  return message(md`📝 *${id}* waits for ${next} in ${channelLink(channel)}.\n${describePlan(plan)}`);
}
