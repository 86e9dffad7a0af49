import { z } from "zod";
import { foreignSchema } from "../../changes/foreign.js";
import { kindNamed } from "../../changes/registry.js";
import { describeStep } from "../../changes/wording.js";
import { code, figure, shorten } from "../../common/text.js";
import { formatVolumeId } from "../../common/volume-id.js";
import type { AuditEntry } from "../../store/audit-chain.js";
import { entryToken, shortcutButton } from "./actions.js";
import { actions, context, type Message, message, sections } from "./blocks.js";
import { join, md } from "./markup.js";
import { rowBlocks } from "./report.js";
import { iconOf } from "./states.js";

const MOST_LINES: number = 10;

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
export function newsMessage(entry: AuditEntry): Message {
  if (entry.type === "foreign") return foreignMessage(entry);
  return entry.type === "alerts" ? alertsMessage(entry) : message(md`${iconOf(entry.type)} ${entry.text}`);
}

function foreignMessage(entry: AuditEntry): Message {
  const { seq, array = "", text, data } = entry;
  const command = `restore ${seq} reason="It was changed outside this bot."`;
  const { kind: name, items } = foreignSchema.parse(data);
  const kind = kindNamed(name);
  const lines = items
    .slice(0, MOST_LINES)
    .map(
      ({ subject, before, after }) => `${subject.name}: ${shorten(describeStep(kind, subject, before, after), 600)}`,
    );
  const label = items.length === 1 ? "Request the old value" : `Request all ${figure(items.length)} old values`;
  return message(md`${text}`, [
    ...sections(join([md`👀 *${kind.title} changed outside this bot* on ${code(array)}`, ...lines])),
    ...context(
      md`${items.length > MOST_LINES && `${figure(items.length - MOST_LINES)} more are in `}audit entry ${seq}`,
    ),
    ...actions([shortcutButton({ label, command, token: entryToken(entry) }, 0)]),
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
    ...sections(md`🔔 *${keys.length === 1 ? "A QoS alert" : `${figure(keys.length)} QoS alerts`}* on ${code(array)}`),
    ...rowBlocks(rows),
    ...context(
      keys.length > shown.length
        ? md`${figure(keys.length - shown.length)} more are in audit entry ${seq}; \`qos top\` ranks the worst.`
        : undefined,
    ),
  ]);
}
