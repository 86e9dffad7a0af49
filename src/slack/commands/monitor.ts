import { describeLoad, readLoad } from "../../array/load.js";
import { hasQos } from "../../array/volumes.js";
import { positional } from "../../changes/arguments/command.js";
import { findVolume } from "../../changes/arguments/find-volumes.js";
import { volumeField } from "../../changes/arguments/volume-fields.js";
import { ATTRIBUTES } from "../../changes/kinds/qos/attributes.js";
import { qosReading, volumeQos } from "../../changes/kinds/qos/index.js";
import { groupField, groupReading, qosGroup, requireGroup } from "../../changes/kinds/qos-group/index.js";
import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import { formatDuration, MINUTE, SECOND } from "../../common/time.js";
import { formatVolumeId } from "../../common/volume-id.js";
import { type SampledObject, sampleLoad } from "../../diagnosis/sampling.js";
import { message, sections } from "../views/blocks.js";
import type { CommandButton } from "../views/buttons.js";
import { chartBlocks, sampleCharts, sparklines } from "../views/charts.js";
import { md } from "../views/markup.js";
import type { Report } from "../views/report.js";
import { qosArray } from "./qos.js";
import { type ReadContext, readCommand, type SlashCommand } from "./slash-command.js";
import { durationField } from "./timing-fields.js";
import { withArray } from "./with-array.js";

/** A Slack chart takes at most twenty points. */
const MAX_SAMPLES: number = 20;
const MAX_DURATION_MS: number = 5 * MINUTE;
const forField = durationField("Watch for", "How long to watch, up to `5m`. The default is `10s`.");

interface MonitorOptions {
  forMs: number | undefined;
  shortcuts: CommandButton[];
}

async function monitorReport(
  object: SampledObject,
  { forMs = 10 * SECOND, shortcuts }: MonitorOptions,
  context: ReadContext,
): Promise<Report> {
  if (forMs > MAX_DURATION_MS)
    throw new Refusal("I can watch for 5 minutes at most (`for=5m`). For longer periods, use the array's own tools.");
  const array = context.array();
  const title = md`*I/O of* ${object.subject.name} on ${code(array.name)}`;
  const first = await readLoad(array, object.monitored);
  if (!first) return { title, body: sections(md`The array returned no measurements. Try again soon.`), shortcuts };
  await context.say(message(md`${title}\n${describeLoad(first)}\n_Watching for ${formatDuration(forMs)}…_`));

  const { signal } = context.bot.tasks;
  const { samples, planned } = await sampleLoad(array, object, { first, forMs, maxSamples: MAX_SAMPLES, signal });
  const latest = sections(md`${describeLoad(samples.at(-1) ?? first)}`);
  return {
    title,
    note: samples.length < planned ? md`The array returned only ${samples.length} of ${planned} samples.` : undefined,
    body: [...latest, ...chartBlocks(sampleCharts(samples))],
    plainBody: [...latest, ...sparklines(sampleCharts(samples))],
    shortcuts,
  };
}

const qosMonitor: SlashCommand = readCommand({
  name: "qos monitor",
  summary: "Chart a volume's demand, served I/O and response time",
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
      return monitorReport(
        { ...reading, kind: volumeQos, monitored: { volume: volume.ldevId } },
        { forMs: args.for, shortcuts },
        context,
      );
    if (reading.refusal) throw new Refusal(`The array measures only volumes that have QoS. ${reading.refusal}`);
    return {
      note: (await array.has("qos-groups"))
        ? md`If the volume is in a QoS group, \`qos-group monitor\` shows the load of that group.`
        : undefined,
      title: md`*I/O of* ${reading.subject.name} on ${code(array.name)}`,
      body: sections(
        md`The array measures only volumes that have QoS, and this volume has none. To get measurements, give it the highest IOPS limit that the array allows. Such a limit does not slow the volume down.`,
      ),
      shortcuts: [
        withArray(
          array,
          "Request the highest limit",
          `qos set ${id} upper-iops=${ATTRIBUTES["upper-iops"].max} reason="To measure its I/O."`,
        ),
      ],
    };
  },
});

const groupMonitor: SlashCommand = readCommand({
  name: "qos-group monitor",
  summary: "Chart a QoS group's demand, served I/O and response time",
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
    return monitorReport({ ...reading, kind: qosGroup, monitored: { group: id } }, { forMs, shortcuts }, context);
  },
});

export const monitorCommands: readonly SlashCommand[] = [qosMonitor, groupMonitor];
