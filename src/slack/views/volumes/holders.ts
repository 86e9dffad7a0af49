import type { KnownBlock } from "@slack/types";
import { describeSettings } from "../../../changes/describe-plan.js";
import { code } from "../../../common/text.js";
import type { Holding, Outlook } from "../../../use-cases/reading/outlook.js";
import { sections } from "../blocks.js";
import { join, type Markup, md, when } from "../markup.js";

/** The settings that hold an object's I/O down, and what each is called when it is off. */
const LIMITS: Readonly<Record<string, string>> = {
  "upper-iops": "IOPS limit",
  "upper-rate": "rate limit",
  limit: "host limit",
};

/** A large group, or a volume with many hosts, must still fit in one message. */
const MAX_LINES: number = 12;

/** One line for each setting: which request set its value, when that ends, and what comes after. */
export function outlookBlocks(outlooks: readonly Outlook[]): KnownBlock[] {
  const lines = outlooks.map((outlook) =>
    join(
      outlook.holdings.map((holding, index) => sentence(outlook, holding, outlook.holdings[index - 1])),
      " ",
    ),
  );
  const rest = lines.length - MAX_LINES;
  return sections(join([...lines.slice(0, MAX_LINES), rest > 0 && `${rest} more are not shown.`]));
}

function sentence(outlook: Outlook, holding: Holding, previous: Holding | undefined): Markup {
  const { from, until, request, isTemporary } = holding;
  const opening = from !== undefined && (from === previous?.until ? "After that, " : md`From ${when(from)}, `);
  const { text, isHeld } = describeValue(outlook, holding, previous ? "it" : nameOf(outlook));
  const state = md`${opening}${text}${until !== undefined && md` until ${when(until)}`}`;
  if (!request)
    return previous ? md`${state}.` : md`${state}${holding.value !== undefined && ", set outside this bot"}.`;
  const end = isTemporary
    ? until === undefined && ` Its revert is under way, late or paused: see \`show ${request}\`.`
    : outlook.holdings.length === 1 && " That has no end time.";
  return md`${state}${isHeld ? "" : ", set"} by ${requestName(holding)}.${end}`;
}

function requestName({ request, series }: Holding): string | undefined {
  if (!series) return request;
  return series === request ? `the recurring limit ${series}` : `${request}, a period of the recurring limit ${series}`;
}

function nameOf({ kind, subject, isShared }: Outlook): string {
  if (isShared) return `${subject.name}, whose limits this volume shares,`;
  const label = kind.name === "qos" && subject.volumes[0]?.label;
  return label ? code(label) : subject.name;
}

function describeValue(
  { kind, subject, setting }: Outlook,
  { value, isMeasuring }: Holding,
  name: string,
): { text: string; isHeld?: boolean } {
  const { label, text, unit } = kind.describe(setting, value, subject);
  if (kind.memberOf?.(setting) !== undefined) return { text: `${name === "it" ? name : label} ${text}` };
  if (isMeasuring) return { text: `${name} has a limit that only measures its load` };
  const limit = LIMITS[setting];
  if (limit && value === undefined) return { text: `${name} has no ${limit}` };
  if (limit && !/\d/.test(text)) return { text: `${name} is ${text}` };
  if (limit) return { text: `${name} is held to ${text}${unit ? ` ${unit}` : ""}`, isHeld: true };
  return { text: `${name} has ${describeSettings(kind, subject, { [setting]: value })}` };
}
