import { amountField, IOPS, RATE } from "../../changes/arguments/amounts.js";
import type { Args, Command, Fields, Texts } from "../../changes/arguments/command.js";
import { positional } from "../../changes/arguments/command.js";
import { workloadsField } from "../../changes/arguments/volume-fields.js";
import { ATTRIBUTES } from "../../changes/kinds/qos/attributes.js";
import { resolveWhen } from "../../workflow/time/calendar.js";
import { type AskedLimit, planLimit } from "../limit/plan-limit.js";
import type { Change } from "../requests/requested-change.js";
import { commonTerms } from "./kind-command.js";
import { LIFETIME_FIELDS } from "./lifetime-fields.js";
import type { Asking, RequestCommand } from "./request-command.js";
import { SHARED_FIELDS } from "./request-fields.js";

const HOW_TO_LIFT: string = "`undo` lifts a limit.";

const FIELDS = {
  volumes: positional({ ...workloadsField, placeholder: "HOSTS_OR_VOLUMES" }),
  iops: amountField({
    label: "Total IOPS",
    explanation: "The most reads and writes a second, for all the volumes together.",
    aliases: ["upper-iops"],
    measure: IOPS,
    min: 1,
    max: ATTRIBUTES["upper-iops"].max - 1,
    note: HOW_TO_LIFT,
  }),
  rate: amountField({
    label: "Total MB/s",
    explanation: "The most data a second, for all the volumes together.",
    aliases: ["upper-rate", "mbps"],
    measure: RATE,
    min: 1,
    max: ATTRIBUTES["upper-rate"].max,
    note: HOW_TO_LIFT,
  }),
} as const;

const own: Command = {
  name: "limit",
  summary: "Hold hosts or volumes to one total, in whichever way the array can",
  examples: [
    'host:batch01 iops=20000 for=2h victim=payments_db reason="slows payments"',
    'batch_01,batch_02 rate=200 during="mon-fri 08:00-18:00" reason="office hours"',
  ],
  fields: FIELDS,
  anyOf: ["iops", "rate"],
};

type Asked = Pick<AskedLimit, "selectors" | "figures">;

function limitIn({ volumes, iops, rate }: Args<typeof FIELDS>): Asked {
  return { selectors: volumes, figures: { ...(iops && { iops }), ...(rate && { mbPerSecond: rate }) } };
}

/** What a stored request asked for. */
export function limitOfTexts({ volumes = "", iops, rate }: Texts): Asked {
  const amount = (key: "iops" | "rate", text?: string): number | undefined =>
    text === undefined ? undefined : FIELDS[key].parse(text);
  return limitIn({ volumes: FIELDS.volumes.parse(volumes), iops: amount("iops", iops), rate: amount("rate", rate) });
}

export const limit: RequestCommand = {
  ...own,
  fields: { ...FIELDS, ...LIFETIME_FIELDS, ...SHARED_FIELDS },
  shortForm: [...Object.keys(FIELDS), "for", "reason"],
  async changeFor(args: Args<Fields>, asking: Asking): Promise<Change> {
    const { services, person, replaces, edits, isDryRun } = asking;
    const { store, fleet } = services;
    const terms = commonTerms(own, args, asking);
    const array = await store.arrays.register(fleet.pick(terms.array));
    const way = await planLimit({
      ...limitIn(args as Args<typeof FIELDS>),
      ...{ services, array, key: edits?.array ?? array.key, replaces, edits, isDryRun },
      lifetime: terms.lifetime,
      at: terms.at && resolveWhen(terms.at, person.timeZone, store.clock()),
    });
    return { ...terms, ...way, note: [way.note, terms.note].filter(Boolean).join(" ") || undefined };
  },
};
