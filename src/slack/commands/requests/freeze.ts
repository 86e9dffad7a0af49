import { arrayField, reasonField } from "../../../changes/arguments/common-fields.js";
import { formatList } from "../../../common/text.js";
import { formatTime } from "../../../common/time.js";
import { durationField } from "../../../use-cases/commands/timing-fields.js";
import { freeze, unfreeze } from "../../../use-cases/policy/freeze.js";
import { message } from "../../views/blocks.js";
import { join, md } from "../../views/markup.js";
import { actCommand, type SlashCommand } from "../slash-command.js";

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
    async run({ for: forMs, reason }, { bot, person, texts, say }): Promise<void> {
      const { text, reverting, expiring } = await freeze(bot, person, { array: texts.array, forMs, reason });
      const due = reverting.map(({ id, temporary }) => `${id} (${formatTime(temporary?.revert?.at ?? 0)})`);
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
              `These scheduled requests will expire if the freeze outlasts their scheduled time: ${formatList(expiring.map(({ id }) => id))}.`,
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
    async run({ reason }, { bot, person, texts, say }): Promise<void> {
      const held = (await unfreeze(bot, person, { array: texts.array, reason })).map(({ id }) => id);
      await say(
        message(
          md`☀️ The freeze is lifted.${held.length > 0 && ` These held requests can now run: ${formatList(held)}.`}`,
        ),
      );
    },
  }),
];
