import { reasonField } from "../../changes/common-fields.js";
import { listed } from "../../common/text.js";
import { moment } from "../../common/time.js";
import { freeze, unfreeze } from "../../desk/freezing.js";
import { INDEX } from "../../store/indexes.js";
import type { Request } from "../../workflow/request.js";
import { message } from "../views/blocks.js";
import { join, md } from "../views/markup.js";
import { actCommand, type Invocation, type SlashCommand } from "./slash-command.js";
import { durationField } from "./timing-fields.js";

/** With no `array=`, a freeze is on all of them. */
function scopeIn({ bot, texts }: Invocation): string | undefined {
  return texts.array && bot.fleet.pick(texts.array).name;
}

async function allIn(invocation: Invocation, index: string): Promise<Request[]> {
  const { requests } = invocation.bot.store;
  const array = scopeIn(invocation);
  return (await requests.list(index, await requests.count(index))).filter(
    (each) => each.array === (array ?? each.array),
  );
}

export const freezeCommands: readonly SlashCommand[] = [
  actCommand({
    name: "freeze",
    summary: "Hold every change that has not started, on all arrays or the one named",
    examples: ['for=2h reason="firmware upgrade"'],
    role: "admin",
    fields: { for: durationField("Freeze for", "Such as `2h`. Until `unfreeze` if left out."), reason: reasonField },
    async run({ for: forMs, reason }, invocation): Promise<void> {
      const { bot, person, say } = invocation;
      const array = scopeIn(invocation);
      const { made, text } = await freeze(bot.store, person, { array, forMs, reason });
      const ends = made.until ?? Number.POSITIVE_INFINITY;
      const temporary = await allIn(invocation, INDEX.temporary);
      const doomed = (await allIn(invocation, INDEX.state("approved")))
        .filter(({ slot }) => slot && slot.until <= ends)
        .map(({ id }) => id);
      const due = temporary.flatMap(({ id, revert }) =>
        revert && revert.at < ends ? [`${id} ${moment(revert.at)}`] : [],
      );
      const reverts =
        due.length > 0 ? `These will still revert: ${listed(due, "and", 20)}.` : "No timed revert falls due in it.";
      await say(
        message(
          join([
            md`🧊 ${text}`,
            reverts,
            doomed.length > 0 && `These will expire if it lasts past their time: ${listed(doomed)}.`,
          ]),
        ),
      );
    },
  }),
  actCommand({
    name: "unfreeze",
    summary: "Let held changes run",
    examples: [""],
    role: "admin",
    fields: { reason: reasonField },
    async run({ reason }, invocation): Promise<void> {
      const held = (await allIn(invocation, INDEX.state("approved"))).filter((each) => each.held).map(({ id }) => id);
      await unfreeze(invocation.bot.store, invocation.person, { array: scopeIn(invocation), reason });
      await invocation.say(
        message(md`☀️ The freeze is lifted.${held.length > 0 && ` Now free to run: ${listed(held)}.`}`),
      );
    },
  }),
];
