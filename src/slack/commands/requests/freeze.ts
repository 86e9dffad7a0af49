import { arrayField, reasonField } from "../../../changes/arguments/common-fields.js";
import { formatList } from "../../../common/text.js";
import { formatTime } from "../../../common/time.js";
import { INDEX } from "../../../store/indexes.js";
import { FREEZES } from "../../../store/stored-values.js";
import { durationField } from "../../../use-cases/commands/timing-fields.js";
import { freeze, unfreeze } from "../../../use-cases/policy/freeze.js";
import type { Request } from "../../../workflow/request/request.js";
import { message } from "../../views/blocks.js";
import { join, md } from "../../views/markup.js";
import { actCommand, type Invocation, type SlashCommand } from "../slash-command.js";

interface Scope {
  array?: string;
  name?: string;
}

/** With no `array=`, a freeze is on all of them. This never calls the array, which may be down. */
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
  const ofRemovedArray = freezes.find(({ array, name = array }) => name?.toLowerCase() === texts.array?.toLowerCase());
  return ofRemovedArray ? { array: ofRemovedArray.array, name: ofRemovedArray.name } : scopeIn(invocation);
}

async function requestsInScope({ bot }: Invocation, { array }: Scope, index: string): Promise<Request[]> {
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
    fields: {
      for: durationField(
        "Freeze for",
        "How long to freeze, such as `2h`. Without this, the freeze lasts until `unfreeze`.",
      ),
      reason: reasonField,
      array: { ...arrayField, hint: "The array to freeze. Without this, all arrays are frozen." },
    },
    async run({ for: forMs, reason }, invocation): Promise<void> {
      const { bot, person, say } = invocation;
      const scope = await scopeIn(invocation);
      const { made, text } = await freeze(bot.store, person, { ...scope, forMs, reason });
      const ends = made.until ?? Number.POSITIVE_INFINITY;
      const temporary = await requestsInScope(invocation, scope, INDEX.temporary);
      const expiring = (await requestsInScope(invocation, scope, INDEX.state("approved")))
        .filter(({ schedule: { startWindow } }) => startWindow && startWindow.until <= ends)
        .map(({ id }) => id);
      const due = temporary.flatMap(({ id, temporary: change }) =>
        change?.revert && change.revert.at < ends ? [`${id} (${formatTime(change.revert.at)})`] : [],
      );
      const reverts =
        due.length > 0
          ? `These temporary changes will still be reverted during the freeze: ${formatList(due, "and", 20)}.`
          : "No temporary change is due to end during the freeze.";
      await say(
        message(
          join([
            md`🧊 ${text}`,
            reverts,
            expiring.length > 0 &&
              `These scheduled requests will expire if the freeze outlasts their scheduled time: ${formatList(expiring)}.`,
          ]),
        ),
      );
    },
  }),
  actCommand({
    name: "unfreeze",
    summary: "Lift a freeze, so that held changes can run",
    examples: [""],
    role: "admin",
    fields: { reason: reasonField, array: { ...arrayField, hint: "Needed if the freeze was for one array." } },
    async run({ reason }, invocation): Promise<void> {
      const scope = await frozenScopeIn(invocation);
      const held = (await requestsInScope(invocation, scope, INDEX.state("approved")))
        .filter((each) => each.schedule.held)
        .map(({ id }) => id);
      await unfreeze(invocation.bot.store, invocation.person, { ...scope, reason });
      await invocation.say(
        message(
          md`☀️ The freeze is lifted.${held.length > 0 && ` These held requests can now run: ${formatList(held)}.`}`,
        ),
      );
    },
  }),
];
