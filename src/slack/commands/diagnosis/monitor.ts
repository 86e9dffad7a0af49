import { describeLoad, readLoad } from "../../../array/resources/load.js";
import { hasQos } from "../../../array/resources/volumes.js";
import { upperLimitsOf } from "../../../changes/affected-objects.js";
import { positional } from "../../../changes/arguments/command.js";
import { findVolume } from "../../../changes/arguments/find-volumes.js";
import { volumeField } from "../../../changes/arguments/volume-fields.js";
import { qosReading, volumeQos } from "../../../changes/kinds/qos/index.js";
import { groupField } from "../../../changes/kinds/qos-group/fields.js";
import { groupReading, qosGroup, requireGroup } from "../../../changes/kinds/qos-group/index.js";
import { Refusal } from "../../../common/errors.js";
import { code } from "../../../common/text.js";
import { formatDuration, MINUTE, SECOND } from "../../../common/time.js";
import { formatVolumeId } from "../../../common/volume-id.js";
import { type SampledObject, sampleLoad } from "../../../diagnosis/live-sampling.js";
import { durationField } from "../../../use-cases/commands/timing-fields.js";
import { type CurrentLoads, readVolumeLoad } from "../../../use-cases/load/current-load.js";
import { message, sections } from "../../views/blocks.js";
import type { CommandButton } from "../../views/cards/buttons.js";
import { chartBlocks, sampleCharts, sparklines } from "../../views/charts.js";
import { measureButton, whyButton } from "../../views/diagnosis/buttons.js";
import { describeOrigin, describeVolumeLoad, historyCharts } from "../../views/diagnosis/volume-load.js";
import { join, md } from "../../views/markup.js";
import type { Report } from "../../views/report.js";
import { qosArray } from "../arrays/qos.js";
import { type ReadContext, readCommand, type SlashCommand, withArray } from "../slash-command.js";

/** A Slack chart takes at most twenty points. */
const MAX_SAMPLES: number = 20;
const MAX_DURATION_MS: number = 5 * MINUTE;
const forField = durationField("Watch for", "How long to watch, up to `5m`. The default is `10s`.");

interface MonitorOptions {
  forMs: number | undefined;
  shortcuts: CommandButton[];
  /** For a volume, whose history tells why it is held back and what came before. */
  readCurrent?(): Promise<CurrentLoads>;
}

async function monitorReport(
  object: SampledObject,
  { forMs = 10 * SECOND, shortcuts, readCurrent }: MonitorOptions,
  context: ReadContext,
): Promise<Report> {
  if (forMs > MAX_DURATION_MS)
    throw new Refusal("I can watch for 5 minutes at most (`for=5m`). For longer periods, use the array's own tools.");
  const array = context.array();
  const title = md`*I/O of* ${object.subject.name} on ${code(array.name)}`;
  const first = await readLoad(array, object.monitored);
  if (!first) return { title, body: sections(md`The array returned no measurements. Try again soon.`), shortcuts };
  await context.say(
    message(
      md`${title}\n${describeLoad(first, upperLimitsOf(object.settings))}\n_Watching for ${formatDuration(forMs)}…_`,
    ),
  );

  const { signal } = context.bot.tasks;
  const { samples, planned } = await sampleLoad(array, object, { first, forMs, maxSamples: MAX_SAMPLES, signal });
  const current = await readCurrent?.();
  const [load] = current?.loads ?? [];
  const last = samples.at(-1);
  const latest = sections(md`${load ? describeVolumeLoad(load) : describeLoad(last ?? first, last?.upperLimits)}`);
  const earlier = current && load ? historyCharts(current.history, load.volume, context.bot.store.clock()) : [];
  const charts = sampleCharts(samples);
  const notes = [
    samples.length < planned && `The array returned only ${samples.length} of ${planned} samples.`,
    ...(current?.problems ?? []),
  ];
  return {
    title,
    note: join(notes, " "),
    // Slack takes only two charts in a message, so the history is drawn in text.
    body: [...latest, ...chartBlocks(charts), ...sparklines(earlier)],
    plainBody: [...latest, ...sparklines([...charts, ...earlier])],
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
    const hasSource = context.bot.history.sourceOf(context.array()) !== "array";
    const array = hasSource ? context.array() : await qosArray(context);
    const volume = await findVolume(array, args.volume);
    const [reading, id] = [qosReading(volume), formatVolumeId(volume.ldevId)];
    const shortcuts = [
      withArray(array, "Change", `${(await array.has("qos")) ? "qos" : "spm"} set ${id}`),
      withArray(array, "Watch again", `qos monitor ${id}`),
    ];
    const readCurrent = (): Promise<CurrentLoads> => readVolumeLoad(context.bot, array, volume.ldevId);
    if (hasQos(volume))
      return monitorReport(
        { ...reading, kind: volumeQos, monitored: { volume: volume.ldevId } },
        { forMs: args.for, shortcuts, readCurrent },
        context,
      );
    const title = md`*I/O of* ${reading.subject.name} on ${code(array.name)}`;
    if (hasSource) {
      const current = await readCurrent();
      const [load] = current.loads;
      const latest = sections(md`${load ? describeVolumeLoad(load) : "There are no measurements of this volume."}`);
      const charts = historyCharts(current.history, volume.ldevId, context.bot.store.clock());
      return {
        title,
        body: [...latest, ...chartBlocks(charts)],
        plainBody: [...latest, ...sparklines(charts)],
        note: md`${describeOrigin(current)}`,
        shortcuts: load?.condition === "contention" ? [whyButton(array, volume.ldevId), ...shortcuts] : shortcuts,
      };
    }
    if (reading.refusal) throw new Refusal(`The array measures only volumes that have QoS. ${reading.refusal}`);
    return {
      note: (await array.has("qos-groups"))
        ? md`If the volume is in a QoS group, \`qos-group monitor\` shows the load of that group.`
        : undefined,
      title,
      body: sections(
        md`The array measures only volumes that have QoS, and this volume has none. *Measure neighbours* gives it and its neighbours the highest IOPS limit for a while. Such a limit slows nothing down.`,
      ),
      shortcuts: [measureButton(array, volume.ldevId)],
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
