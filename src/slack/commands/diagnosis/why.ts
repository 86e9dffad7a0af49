import { workloadField } from "../../../changes/arguments/find-workload.js";
import { Refusal } from "../../../common/errors.js";
import { SECOND, within } from "../../../common/time.js";
import { sinceField } from "../../../use-cases/commands/timing-fields.js";
import { explainSlowness } from "../../../use-cases/reading/volumes.js";
import { message } from "../../views/blocks.js";
import { diagnosisView } from "../../views/diagnosis/diagnosis.js";
import { md } from "../../views/markup.js";
import type { Report } from "../../views/report.js";
import { readCommand, type SlashCommand } from "../slash-command.js";
import { listSlow } from "./slow-list.js";

const SAY_WORKING_AFTER_MS: number = 3 * SECOND;

export const why: SlashCommand = readCommand({
  name: "why",
  summary: "Find out why a host or a volume is slow, or list what is slow",
  examples: ["ora01", "payments_db since=30m", ""],
  fields: {
    volume: { ...workloadField, positional: true },
    since: { ...sinceField, hint: "When the trouble began, such as `30m` or `02:40`. Without this, I work it out." },
  },
  async report({ volume, since }, context): Promise<Report> {
    if (!volume && since)
      throw new Refusal("`since=` needs a host or a volume. Name one, or leave `since=` out to list what is slow.");
    const report = volume
      ? explainSlowness(context.bot, context.person, context.array(), volume, since).then(diagnosisView)
      : listSlow(context);
    // Slack does not reliably replace a command's earlier reply, so the note must still read well above the answer.
    if (!context.shared && !(await within(SAY_WORKING_AFTER_MS, report)))
      await context.say(message(md`_Reading the load takes a moment. The answer follows below._`));
    return report;
  },
});
