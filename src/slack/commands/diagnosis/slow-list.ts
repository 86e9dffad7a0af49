import type { StorageArray } from "../../../array/storage-array.js";
import { volumeName } from "../../../changes/volume-subjects.js";
import { code, formatNumber } from "../../../common/text.js";
import { slowVolumes } from "../../../diagnosis/slow-volumes.js";
import { askEach } from "../../../use-cases/reading/arrays.js";
import { sections } from "../../views/blocks.js";
import { whyButton } from "../../views/diagnosis/buttons.js";
import { sourceSentence } from "../../views/diagnosis/diagnosis.js";
import { beforeAndNow } from "../../views/diagnosis/words.js";
import { join, type Markup, md, when } from "../../views/markup.js";
import type { Report, Row } from "../../views/report.js";
import type { ReadContext } from "../slash-command.js";

interface SlowList {
  rows: Row[];
  measured: number;
  note: Markup;
  problems: readonly string[];
}

async function slowOn({ bot }: ReadContext, array: StorageArray): Promise<SlowList> {
  const [history, topology] = await Promise.all([bot.history.read(array, {}), bot.history.topology(array)]);
  const [now, measuredAt, measured] = [bot.store.clock(), history.times.at(-1), history.volumes.size];
  const rows = (await slowVolumes(history, topology, now)).map((slow) => {
    const name = volumeName(slow.volume, topology.get(slow.volume)?.label ?? "");
    const state = slow.cause === "own-limit" ? "Held back by its own limit" : "Slower than usual";
    const since = slow.slowSince !== undefined && md` since ${when(slow.slowSince)}`;
    return {
      text: md`${name}${bot.fleet.all.length > 1 && ` on ${code(array.name)}`}\n${state}${since}: ${beforeAndNow(slow, ["responseMs", "iops"])}`,
      shortcut: whyButton(array, slow.volume),
    };
  });
  const coverage = `${formatNumber(measured)} of ${formatNumber(topology.size)} volumes on ${code(array.name)} have a load history.`;
  const note = join([coverage, measuredAt !== undefined && sourceSentence(history.source, measuredAt, now)], " ");
  return { rows, measured, note, problems: history.problems };
}

export async function listSlow(context: ReadContext): Promise<Report> {
  const { answers, failures } = await askEach(context.arrays, (array) => slowOn(context, array));
  const warnings = [...failures, ...answers.flatMap(({ problems }) => problems)];
  const canTell = warnings.length === 0 && answers.some(({ measured }) => measured > 0);
  return {
    title: md`*Volumes that are suffering most*`,
    body: sections(join(warnings.map((warning) => md`⚠️ ${warning}`))),
    rows: answers.flatMap(({ rows }) => rows),
    empty: canTell
      ? "The measurements so far show no volume that is slower than usual. To look at one, type `why VOLUME`."
      : "There are too few measurements to tell. Type `why VOLUME` to see what is missing for that volume, and how to get it.",
    note: join(answers.map(({ note }) => note)),
  };
}
