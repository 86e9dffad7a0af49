import { reasonField } from "../../changes/arguments/common-fields.js";
import { formatList } from "../../common/text.js";
import { formatTime } from "../../common/time.js";
import { INDEX } from "../../store/indexes.js";
import { FREEZES } from "../../store/stored-values.js";
import { freeze, unfreeze } from "../../use-cases/freeze.js";
import type { Request } from "../../workflow/request.js";
import { message } from "../views/blocks.js";
import { join, md } from "../views/markup.js";
import { actCommand, type Invocation, type SlashCommand } from "./slash-command.js";
import { durationField } from "./timing-fields.js";

interface Scope {
  array?: string;
  name?: string;
}

/** With no `array=`, a freeze is on all of them. It never waits for the array, which may be down. */
async function scopeIn({ bot, texts }: Invocation): Promise<Scope> {
  if (!texts.array) return {};
  await bot.store.arrays.refresh();
  const { key, name } = bot.fleet.pick(texts.array);
  return { array: key, name };
}

/** A freeze can also be lifted from an array that has left the config. */
async function frozenScopeIn(invocation: Invocation): Promise<Scope> {
  const { bot, texts } = invocation;
  if (!texts.array || bot.fleet.find(texts.array)) return scopeIn(invocation);
  const freezes = (await bot.store.read(FREEZES)) ?? [];
  const left = freezes.find(({ array, name = array }) => name?.toLowerCase() === texts.array?.toLowerCase());
  return left ? { array: left.array, name: left.name } : scopeIn(invocation);
}

async function allIn({ bot }: Invocation, { array }: Scope, index: string): Promise<Request[]> {
  const { requests, arrays } = bot.store;
  return (await requests.list(index, await requests.count(index))).filter(
    (each) => array === undefined || arrays.nameOf(each.array) === arrays.nameOf(array),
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
      const scope = await scopeIn(invocation);
      const { made, text } = await freeze(bot.store, person, { ...scope, forMs, reason });
      const ends = made.until ?? Number.POSITIVE_INFINITY;
      const temporary = await allIn(invocation, scope, INDEX.temporary);
      const doomed = (await allIn(invocation, scope, INDEX.state("approved")))
        .filter(({ slot }) => slot && slot.until <= ends)
        .map(({ id }) => id);
      const due = temporary.flatMap(({ id, revert }) =>
        revert && revert.at < ends ? [`${id} ${formatTime(revert.at)}`] : [],
      );
      const reverts =
        due.length > 0 ? `These will still revert: ${formatList(due, "and", 20)}.` : "No timed revert falls due in it.";
      await say(
        message(
          join([
            md`🧊 ${text}`,
            reverts,
            doomed.length > 0 && `These will expire if it lasts past their time: ${formatList(doomed)}.`,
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
      const scope = await frozenScopeIn(invocation);
      const held = (await allIn(invocation, scope, INDEX.state("approved")))
        .filter((each) => each.held)
        .map(({ id }) => id);
      await unfreeze(invocation.bot.store, invocation.person, { ...scope, reason });
      await invocation.say(
        message(md`☀️ The freeze is lifted.${held.length > 0 && ` Now free to run: ${formatList(held)}.`}`),
      );
    },
  }),
];
