import { type Args, commandText, type Fields, positional, required } from "../../changes/arguments/command.js";
import { arrayField, reasonField } from "../../changes/arguments/common-fields.js";
import { workloadsField } from "../../changes/arguments/volume-fields.js";
import { volumeQos } from "../../changes/kinds/qos/index.js";
import { PERMANENT } from "../../workflow/request/lifetime.js";
import { BASELINE_COMMAND, measuringForGood } from "../diagnosis/baseline.js";
import type { Change } from "../requests/requested-change.js";
import type { Asking, RequestCommand } from "./request-command.js";
import { ticketField } from "./request-fields.js";

const FIELDS = {
  volumes: positional({ ...workloadsField, placeholder: "HOSTS_OR_VOLUMES" }),
  reason: required(reasonField),
  ticket: ticketField,
  array: arrayField,
} as const;

export const qosBaseline: RequestCommand = {
  name: BASELINE_COMMAND,
  summary: "Keep measuring some hosts, to learn their usual load",
  examples: ['host:batch01,payments_db reason="a baseline for the next incident"'],
  needs: "qos",
  fields: FIELDS,
  refuses: { for: "It lasts until it is undone. To measure for a while, use `qos measure`." },
  async changeFor(args: Args<Fields>, { services, texts }: Asking): Promise<Change> {
    const { volumes, reason, ticket, array } = args as Args<typeof FIELDS>;
    return {
      kind: volumeQos,
      intent: "measure",
      array,
      reason,
      ticket,
      lifetime: PERMANENT,
      command: commandText({ ...qosBaseline, fields: { volumes: FIELDS.volumes } }, texts),
      ...(await measuringForGood(services, services.fleet.pick(array), volumes)),
    };
  },
};
