import { type Args, commandText, type Fields, positional, required } from "../../changes/arguments/command.js";
import { arrayField, reasonField } from "../../changes/arguments/common-fields.js";
import { workloadField } from "../../changes/arguments/volume-fields.js";
import { volumeQos } from "../../changes/kinds/qos/index.js";
import { HOUR } from "../../common/time.js";
import { measuring } from "../diagnosis/measure-neighbours.js";
import type { Change } from "../requests/requested-change.js";
import type { Asking, RequestCommand } from "./request-command.js";
import { ticketField } from "./request-fields.js";
import { durationField } from "./timing-fields.js";

const FIELDS = {
  volume: positional(workloadField),
  for: durationField(
    "Measure for",
    "How long each volume keeps the highest IOPS limit, such as `30m`. That limit lets the array measure it. The default is `2h`.",
  ),
  reason: required(reasonField),
  ticket: ticketField,
  array: arrayField,
} as const;

export const qosMeasure: RequestCommand = {
  name: "qos measure",
  summary: "Measure and rank the hosts near a slow host or volume",
  examples: ['payments_db reason="to find what slows it"'],
  needs: "qos",
  fields: FIELDS,
  async changeFor(args: Args<Fields>, { services, texts }: Asking): Promise<Change> {
    const { volume, for: forMs = 2 * HOUR, reason, ticket, array } = args as Args<typeof FIELDS>;
    return {
      kind: volumeQos,
      intent: "measure",
      array,
      reason,
      ticket,
      lifetime: { type: "temporary", forMs },
      command: commandText({ ...qosMeasure, fields: { volume: FIELDS.volume } }, texts),
      ...(await measuring(services, services.fleet.pick(array), volume)),
    };
  },
};
