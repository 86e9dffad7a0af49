import { z } from "zod";
import { describeStep } from "../../../changes/describe-plan.js";
import { kindNamed } from "../../../changes/kinds/index.js";
import { outsideChangeSchema } from "../../../changes/outside-change.js";
import { code, formatNumber, shortenAtWord } from "../../../common/text.js";
import { formatVolumeId } from "../../../common/volume-id.js";
import type { AuditEntry } from "../../../store/audit/hash-chain.js";
import { objectiveMissedSchema } from "../../../watcher/objectives/announce.js";
import { type Answer, actions, context, type Message, message, sections } from "../blocks.js";
import { commandButton, entryToken } from "../cards/buttons.js";
import { iconOf } from "../cards/states.js";
import { diagnosisMessage } from "../diagnosis/diagnosis.js";
import { join, md } from "../markup.js";
import { rowBlocks } from "../report.js";
import { tierNotice } from "../volumes/tier-lines.js";

const MAX_LINES: number = 10;

const alertsSchema = z.object({
  keys: z.array(z.string()),
  shown: z.array(
    z.object({
      text: z.string(),
      target: z.union([z.object({ volume: z.number() }), z.object({ group: z.number() })]),
    }),
  ),
});

/** What the watcher has seen on an array. */
export function watcherMessage(entry: AuditEntry): Answer {
  if (entry.type === "objective_missed") return objectiveMissedMessage(entry);
  if (entry.type === "objective_met" || entry.type === "objective_unknown")
    return message(md`${iconOf(entry.type)} ${code(entry.array ?? "")}: ${entry.text}`);
  if (entry.type === "tiers_outdated") return tierNotice(entry);
  if (entry.type === "foreign") return outsideChangeMessage(entry);
  return entry.type === "alerts" ? alertsMessage(entry) : message(md`${iconOf(entry.type)} ${entry.text}`);
}

function objectiveMissedMessage({ array = "", text, data }: AuditEntry): Answer {
  const diagnosis = diagnosisMessage(objectiveMissedSchema.parse(data).report);
  const heading = message(md`🔴 ${code(array)}: ${text}`);
  return {
    text: `${heading.text} ${diagnosis.text}`,
    blocks: [...heading.blocks, ...diagnosis.blocks],
    plainBlocks: diagnosis.plainBlocks && [...heading.blocks, ...diagnosis.plainBlocks],
  };
}

function outsideChangeMessage(entry: AuditEntry): Message {
  const { seq, array = "", text, data } = entry;
  const command = `restore ${seq} reason="It was changed outside this bot."`;
  const { kind: name, items } = outsideChangeSchema.parse(data);
  const kind = kindNamed(name);
  const lines = items
    .slice(0, MAX_LINES)
    .map(
      ({ subject, before, after }) =>
        `${subject.name}: ${shortenAtWord(describeStep(kind, subject, before, after), 600)}`,
    );
  const label = items.length === 1 ? "Request the old value" : `Request all ${formatNumber(items.length)} old values`;
  return message(md`${text}`, [
    ...sections(join([md`👀 *${kind.title} changed outside this bot* on ${code(array)}`, ...lines])),
    ...context(
      items.length > MAX_LINES
        ? md`${MAX_LINES} of ${formatNumber(items.length)} changes are shown. All are in audit entry ${seq}.`
        : md`audit entry ${seq}`,
    ),
    ...actions([commandButton({ label, command, token: entryToken(entry) }, 0)]),
  ]);
}

function alertsMessage({ seq, array = "", arrayKey = array, text, data }: AuditEntry): Message {
  const { keys, shown } = alertsSchema.parse(data);
  const rows = shown.map(({ text: line, target }) => ({
    text: md`${line}`,
    shortcut: {
      label: "Change",
      command: `${"volume" in target ? `qos set ${formatVolumeId(target.volume)}` : `qos-group set ${target.group}`} array=${arrayKey}`,
    },
  }));
  return message(md`${text}`, [
    ...sections(
      md`🔔 *${keys.length === 1 ? "A QoS alert" : `${formatNumber(keys.length)} QoS alerts`}* on ${code(array)}`,
    ),
    ...rowBlocks(rows),
    ...context(
      keys.length > shown.length
        ? md`${shown.length} of ${formatNumber(keys.length)} alerts are shown. All are in audit entry ${seq}. \`qos top\` lists the worst volumes.`
        : undefined,
    ),
  ]);
}
