import { type Args, commandText, type Fields, positional, required } from "../../../changes/arguments/command.js";
import { arrayField, reasonField } from "../../../changes/arguments/common-fields.js";
import { findVolume } from "../../../changes/arguments/find-volumes.js";
import { volumeField } from "../../../changes/arguments/volume-fields.js";
import { volumeQos } from "../../../changes/kinds/qos/index.js";
import { HOUR } from "../../../common/time.js";
import { MEASURE_COMMAND, targetsToMeasure } from "../../../use-cases/diagnosis/measure-neighbours.js";
import type { Invocation, SlashCommand } from "../slash-command.js";
import { request } from "./change.js";
import { ticketField } from "./ticket-field.js";
import { durationField } from "./timing-fields.js";

const FIELDS = {
  volume: positional(volumeField),
  for: durationField(
    "Measure for",
    "How long each volume keeps the highest IOPS limit, such as `30m`. That limit lets the array measure it. The default is `2h`.",
  ),
  reason: required(reasonField),
  ticket: ticketField,
  array: arrayField,
} as const;

export const qosMeasure: SlashCommand = {
  name: MEASURE_COMMAND,
  summary: "Have the array measure a volume and its neighbours for a while",
  examples: ['payments_db reason="to find what slows it"'],
  needs: "qos",
  fields: FIELDS,
  effect: "change",
  role: "requester",
  async run(args: Args<Fields>, invocation: Invocation): Promise<void> {
    const { volume, for: forMs = 2 * HOUR, reason, ticket, array: name } = args as Args<typeof FIELDS>;
    const { bot, texts } = invocation;
    const array = bot.fleet.pick(name);
    await array.require("qos", "To measure its volumes, connect Ops Center Analyzer or Prometheus.");
    const { targets, note } = await targetsToMeasure(bot, array, (await findVolume(array, volume)).ldevId);
    const command = commandText({ ...qosMeasure, fields: { volume: FIELDS.volume } }, texts);
    await request(
      {
        kind: volumeQos,
        array: name,
        reason,
        ticket,
        note,
        lifetime: { type: "temporary", forMs },
        command,
        commandName: qosMeasure.name,
        intent: "measure",
        targets: async () => targets,
      },
      invocation,
    );
  },
};
