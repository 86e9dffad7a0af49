import {
  describeActions,
  describeDifferences,
  describeMembership,
  describePlan,
  describeSettings,
  describeUnchanged,
  describeWaiting,
} from "../../../changes/describe-plan.js";
import { kindNamed } from "../../../changes/kinds/index.js";
import type { Item } from "../../../changes/plan.js";
import { describeScope, volumesOf } from "../../../changes/plan-names.js";
import {
  describeLimits,
  summariseInitiators,
  summariseSettings,
  summariseTiers,
} from "../../../changes/summarise-plan.js";
import { volumeName } from "../../../changes/volume-subjects.js";
import { formatCount } from "../../../common/text.js";
import { goalShown } from "../../../workflow/recurring/period-plan.js";
import { isOff } from "../../../workflow/request/life.js";
import type { Request } from "../../../workflow/request/request.js";
import { isOpen } from "../../../workflow/request/request.js";
import { join, type Markup, md, unescapeText } from "../markup.js";
import { tierLine } from "../volumes/tier-lines.js";

/** What fits on a phone, and well within Slack's limit for a message. */
const MAX_LINES: number = 30;
/** A host with this few volumes has room for their names too. */
const MAX_LISTED: number = 3;
const FALLBACK_HEADING: string = "If the array refuses that, this runs instead:";

/** Whether what the array held when it was planned is still worth telling. */
function isAsPlanned(request: Request): boolean {
  return isOpen(request) || (request.state === "applied" && !request.life);
}

/** The plan in one line, for a row or a notification. */
export function planSummary(request: Request): string {
  return describePlan(request.plan, 1, "present", !isAsPlanned(request));
}

/** Every value, before → after. Objects that get the same change are listed together. */
export function planLines(request: Request): Markup[] {
  const { fallback } = request.plan;
  const instead = fallback ? [md`${FALLBACK_HEADING}`, ...planLines({ ...request, plan: fallback })] : [];
  const groups = new Map<string, { items: Item[]; changes: Markup[] }>();
  for (const item of request.plan.items) {
    const changes = changeLines(request, item);
    const key = join(changes).text;
    const group = groups.get(key) ?? { items: [], changes };
    group.items.push(item);
    groups.set(key, group);
  }
  const lines = [...groups.values()].flatMap(({ items, changes }) => {
    const names = items.map(({ subject }) => md`${subject.name}`);
    return items.length === 1
      ? [...names, ...changes]
      : [md`The same change for the ${countOf(items)} below:`, ...changes, ...names];
  });
  return [...lines, ...instead];
}

/** "3 volumes" if each item is a different volume, and otherwise "3 objects". */
export function countOf(items: readonly Item[]): string {
  const volumes = new Set(items.flatMap(({ subject: { ref } }) => ("ldevId" in ref ? [ref.ldevId] : [])));
  return formatCount(items.length, volumes.size === items.length ? "volume" : "object");
}

export function fitsOnCard(request: Request): boolean {
  return !request.plan.hosts && planLines(request).length <= MAX_LINES;
}

/** Whether the thread gets the plan as a file. A summed-up revert needs none, because nobody approves it. */
export function needsFile(request: Request): boolean {
  return planLines(request).length > MAX_LINES && !(request.plan.hosts && request.type === "revert");
}

/** Bold would make a value look as if it were on the array. */
function stress({ life }: Request, text: string): Markup {
  return isOff(life) ? md`${text}` : md`*${text}*`;
}

/** The hosts, and each setting's range over their volumes. The card's Full plan button has every value. */
function summaryLines(request: Request): Markup[] {
  const { plan } = request;
  const settings = summariseSettings(plan);
  const values = settings.map(({ label, from, to, suffix }) => {
    const text = from ? `${from} → ${to}` : to;
    return md`${label}: ${plan.total ? text : stress(request, text)}${suffix}`;
  });
  const [tiers, initiators] = [summariseTiers(plan), summariseInitiators(plan)];
  const membership = describeMembership(plan, "present");
  const bullets = plan.total
    ? [stress(request, `${describeLimits(plan.total)} in total`), join([membership, ...values], ". ")]
    : [tiers && md`Tier: ${stress(request, tiers)}`, membership, ...values];
  const volumes = volumesOf(plan);
  const listed = !plan.total && plan.hosts?.length && volumes.length <= MAX_LISTED ? volumes : [];
  const waits = isAsPlanned(request) && settings.some((each) => each.waits);
  return [
    md`${describeScope(plan)}${initiators && `, from ${initiators}`}`,
    ...[...bullets, waits && "It waits where another change lies on top of it."]
      .map((bullet) => md`${bullet}`)
      .filter(({ text }) => text)
      .map((bullet) => md`• ${bullet}`),
    ...listed.map(({ id, label }) => md`${volumeName(id, label)}`),
  ];
}

export function planMarkup(request: Request): Markup {
  if (request.plan.hosts) return join(summaryLines(request));
  const { id } = request;
  const lines = planLines(request);
  const rest = lines.length - MAX_LINES;
  return join([
    ...lines.slice(0, MAX_LINES),
    rest > 0 &&
      md`_The plan has ${formatCount(rest, "more line")}. Read it all in the file in the thread, or with \`show ${id}\`._`,
  ]);
}

function changeLines(request: Request, item: Item): Markup[] {
  const { plan, life } = request;
  const { subject, goal, before, after, unreadable, tier } = item;
  const kind = kindNamed(plan.kind);
  const stressed = (text: string): Markup => stress(request, text);
  const actions = describeActions(kind, item).map((action) => md`• ${action}`);
  const values = describeDifferences(kind, subject, before, after).map(
    ({ setting, label, text }) => md`• ${label}: ${stressed(text)}${!(setting in goal) && " (as a side effect)"}`,
  );
  const waiting = describeWaiting(kind, item).map(({ chosen, meanwhile }) =>
    join(
      [
        md`• ${stressed(chosen)}`,
        isAsPlanned(request) && `It waits beneath another change. Meanwhile the array keeps ${meanwhile}.`,
        life?.type === "covered" && `When this ran, the array kept ${meanwhile}.`,
      ],
      ". ",
    ),
  );
  // The approval covers these too. A period writes them if they have changed by the time it starts.
  const isFollowUp = waiting.length > 0 && request.type === "change";
  const alreadySet = Object.entries(request.type === "series" ? goalShown(item) : isFollowUp ? goal : {})
    .filter(([setting, value]) => value === (before[setting] ?? null))
    .map(
      ([setting]) =>
        md`• ${stressed(describeSettings(kind, subject, { [setting]: before[setting] }))}, which it has already`,
    );
  const changes = [...actions, ...values, ...waiting, ...alreadySet];
  const stays = (!life || life.type === "in_force") && "Stays";
  const lines = changes.length > 0 ? changes : [md`• ${describeUnchanged(kind, item, stays)}`];
  lines.unshift(...tierLine(tier));
  if (!("ldevId" in subject.ref) && subject.volumes.length > 0) {
    lines.push(
      md`Affects ${formatCount(subject.volumes.length, "volume")}:`,
      ...subject.volumes.map(({ id, label }) => md`${volumeName(id, label)}`),
    );
  }
  if (unreadable)
    lines.push(md`• _The array does not report this setting, so the change is not verified and has no Undo._`);
  return lines;
}

/** Every line of the plan, as plain text. */
export function planFile(request: Request): string {
  const lines = request.plan.items.map(
    (item) => `${item.subject.name} ${join(changeLines(request, item), "\n  ").text}\n`,
  );
  const text = unescapeText(
    lines
      .join("")
      .replace(/: \*(.*)\*/g, ": $1")
      .replaceAll("`", ""),
  );
  const { fallback } = request.plan;
  return fallback ? `${text}\n${FALLBACK_HEADING}\n${planFile({ ...request, plan: fallback })}` : text;
}
