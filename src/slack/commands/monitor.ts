import { describeLoad, type MonitoredObject, readLoad } from "../../array/load.js";
import { hasQos } from "../../array/volumes.js";
import { upperLimitsOf } from "../../changes/affected-objects.js";
import { positional } from "../../changes/arguments/command.js";
import { findVolume } from "../../changes/arguments/find-volumes.js";
import { volumeField } from "../../changes/arguments/volume-fields.js";
import type { Kind, Reading } from "../../changes/kind.js";
import { ATTRIBUTES } from "../../changes/kinds/qos/attributes.js";
import { qosReading, volumeQos } from "../../changes/kinds/qos/index.js";
import { groupField, groupReading, qosGroup, requireGroup } from "../../changes/kinds/qos-group/index.js";
import { Refusal } from "../../common/errors.js";
import { code, formatCount } from "../../common/text.js";
import { formatDuration, MINUTE, pause, SECOND } from "../../common/time.js";
import { formatVolumeId } from "../../common/volume-id.js";
import { message, sections } from "../views/blocks.js";
import type { CommandButton } from "../views/buttons.js";
import { chartBlocks, type Sample, sparklines } from "../views/charts.js";
import { md } from "../views/markup.js";
import type { Report } from "../views/report.js";
import { qosArray } from "./qos.js";
import { type ReadContext, readCommand, type SlashCommand } from "./slash-command.js";
import { durationField } from "./timing-fields.js";
import { withArray } from "./with-array.js";

/** Slack draws at most twenty points. */
const MOST_SAMPLES: number = 20;
const LONGEST_MS: number = 5 * MINUTE;
const forField = durationField("Watch for", "Up to `5m`; `10s` if left out.");

interface Watched extends Reading {
  kind: Kind;
  target: MonitoredObject;
  forMs: number | undefined;
  shortcuts: CommandButton[];
}

async function watch(
  { kind, subject, settings, target, forMs = 10 * SECOND, shortcuts }: Watched,
  context: ReadContext,
): Promise<Report> {
  if (forMs > LONGEST_MS) throw new Refusal("I watch for at most `for=5m`. The array's own tools keep longer records.");
  const array = context.array();
  const title = md`*I/O of* ${subject.name} on ${code(array.name)}`;
  const first = await readLoad(array, target);
  if (!first) return { title, body: sections(md`The array gives no figures for it just now.`), shortcuts };
  await context.say(message(md`${title}\n${describeLoad(first)}\n_Watching for ${formatDuration(forMs)}…_`));

  const { signal } = context.bot.tasks;
  const everySeconds = Math.ceil(forMs / SECOND / (MOST_SAMPLES - 1));
  const samples: Sample[] = [{ ...first, second: 0, upperLimits: upperLimitsOf(settings) }];
  const startedAt = Date.now();
  for (let second = everySeconds; second * SECOND <= forMs && !signal.aborted; second += everySeconds) {
    const waitMs = startedAt + second * SECOND - Date.now();
    // A slow array skips samples, instead of stretching the time axis.
    if (waitMs < 0) continue;
    await pause(waitMs, signal);
    // The limit is read each time, since watching is how people see a change take hold.
    const [load, [reading] = []] = await Promise.all([readLoad(array, target), kind.read(array, [subject])]).catch(
      () => [],
    );
    if (load && reading) samples.push({ ...load, second, upperLimits: upperLimitsOf(reading.settings) });
  }
  const verdict = sections(md`${describeLoad(samples.at(-1) ?? first)}`);
  const missed = Math.floor(forMs / SECOND / everySeconds) + 1 - samples.length;
  return {
    title,
    note: missed > 0 ? md`The array gave no figures for ${formatCount(missed, "sample")}.` : undefined,
    body: [...verdict, ...chartBlocks(samples)],
    plainBody: [...verdict, ...sparklines(samples)],
    shortcuts,
  };
}

const qosMonitor: SlashCommand = readCommand({
  name: "qos monitor",
  summary: "A volume's demand, served I/O and response time, as a chart",
  examples: ["batch_01", "payments_db for=1s"],
  needs: "qos",
  fields: { volume: positional(volumeField), for: forField },
  async report(args, context): Promise<Report> {
    const array = await qosArray(context);
    const volume = await findVolume(array, args.volume);
    const [reading, id] = [qosReading(volume), formatVolumeId(volume.ldevId)];
    const shortcuts = [
      withArray(array, "Change", `qos set ${id}`),
      withArray(array, "Watch again", `qos monitor ${id}`),
    ];
    if (hasQos(volume))
      return watch(
        { ...reading, kind: volumeQos, target: { volume: volume.ldevId }, forMs: args.for, shortcuts },
        context,
      );
    if (reading.objection)
      throw new Refusal(`The array gives figures only for volumes that have QoS. ${reading.objection}`);
    return {
      note: (await array.has("qos-groups"))
        ? md`If a QoS group holds it back, \`qos-group monitor\` shows that.`
        : undefined,
      title: md`*I/O of* ${reading.subject.name} on ${code(array.name)}`,
      body: sections(
        md`The array gives figures only for volumes that have QoS, and this has none. The highest limit holds nothing back, and makes it measurable.`,
      ),
      shortcuts: [
        withArray(
          array,
          "Request the highest limit",
          `qos set ${id} upper-iops=${ATTRIBUTES["upper-iops"].most} reason="To measure its I/O."`,
        ),
      ],
    };
  },
});

const groupMonitor: SlashCommand = readCommand({
  name: "qos-group monitor",
  summary: "The same chart for a QoS group",
  examples: ["1 for=1s"],
  needs: "qos-groups",
  fields: { id: positional(groupField), for: forField },
  async report({ id, for: forMs }, context): Promise<Report> {
    const array = context.array();
    const reading = await groupReading(array, id);
    requireGroup(reading);
    const shortcuts = [
      withArray(array, "Change", `qos-group set ${id}`),
      withArray(array, "Watch again", `qos-group monitor ${id}`),
    ];
    return watch({ ...reading, kind: qosGroup, target: { group: id }, forMs, shortcuts }, context);
  },
});

export const monitorCommands: readonly SlashCommand[] = [qosMonitor, groupMonitor];
