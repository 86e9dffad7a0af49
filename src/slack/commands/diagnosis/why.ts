import type { StorageArray } from "../../../array/storage-array.js";
import { findVolume } from "../../../changes/arguments/find-volumes.js";
import { type VolumeName, volumeField } from "../../../changes/arguments/volume-fields.js";
import { volumeName } from "../../../changes/volume-subjects.js";
import { messageOf, Refusal } from "../../../common/errors.js";
import { code, formatNumber } from "../../../common/text.js";
import { DAY, SECOND, within } from "../../../common/time.js";
import { slowVolumes } from "../../../diagnosis/slow-volumes.js";
import { sinceField } from "../../../use-cases/commands/timing-fields.js";
import { diagnoseVolume } from "../../../use-cases/diagnosis/diagnose.js";
import { describeUnanswered } from "../../../use-cases/volumes/array-of-volumes.js";
import { readObjectives } from "../../../use-cases/volumes/configured-volumes.js";
import { parseSince } from "../../../workflow/time/parse-since.js";
import { message, sections } from "../../views/blocks.js";
import { whyButton } from "../../views/diagnosis/buttons.js";
import { diagnosisView, sourceSentence } from "../../views/diagnosis/diagnosis.js";
import { beforeAndNow } from "../../views/diagnosis/words.js";
import { join, type Markup, md, when } from "../../views/markup.js";
import type { Report, Row } from "../../views/report.js";
import { type ReadContext, readCommand, type SlashCommand } from "../slash-command.js";

const MAX_SINCE_MS: number = 7 * DAY;
const SAY_WORKING_AFTER_MS: number = 3 * SECOND;
const OBJECTIVES_WITHIN_MS: number = 2 * SECOND;
/** One array that is down must not hide the others. */
const EACH_ARRAY_WITHIN_MS: number = 15 * SECOND;

export const why: SlashCommand = readCommand({
  name: "why",
  summary: "Find out why a volume is slow, or list the slow volumes",
  examples: ["payments_db", "payments_db since=30m", ""],
  fields: {
    volume: { ...volumeField, positional: true },
    since: { ...sinceField, hint: "When the trouble began, such as `30m` or `02:40`. Without this, I work it out." },
  },
  async report({ volume, since }, context): Promise<Report> {
    if (!volume && since)
      throw new Refusal("`since=` needs a volume. Name one, or leave `since=` out to list the slow volumes.");
    const report = volume ? explain(volume, since, context) : listSlow(context);
    // Slack does not reliably replace a command's earlier reply, so the note must still read well above the answer.
    if (!context.shared && !(await within(SAY_WORKING_AFTER_MS, report)))
      await context.say(message(md`_Reading the load takes a moment. The answer follows below._`));
    return report;
  },
});

/** The named array, or else all of them. */
export function arraysIn({ bot, texts, array }: ReadContext): readonly StorageArray[] {
  return texts.array || bot.fleet.all.length === 1 ? [array()] : bot.fleet.all;
}

/** Asks every array, and words the failures. With one array, its failure is the answer. */
export async function askEach<T>(
  arrays: readonly StorageArray[],
  ask: (array: StorageArray) => Promise<T>,
): Promise<{ answers: T[]; failures: string[] }> {
  if (arrays.length === 1) return { answers: await Promise.all(arrays.map(ask)), failures: [] };
  const results = await Promise.allSettled(
    arrays.map(async (array) => {
      const answer = await within(EACH_ARRAY_WITHIN_MS, ask(array));
      if (answer === undefined) throw new Error("It did not answer in time.");
      return answer;
    }),
  );
  return {
    answers: results.flatMap((each) => (each.status === "fulfilled" ? [each.value] : [])),
    failures: arrays.flatMap((array, index) => {
      const result = results[index];
      return result?.status === "rejected" ? [describeUnanswered({ array, problem: messageOf(result.reason) })] : [];
    }),
  };
}

async function explain(name: VolumeName, sinceText: string | undefined, context: ReadContext): Promise<Report> {
  const { bot, person } = context;
  const now = bot.store.clock();
  const since = sinceText === undefined ? undefined : parseSince(sinceText, person.timeZone, now);
  if (since !== undefined && (since > now || now - since > MAX_SINCE_MS))
    throw new Refusal("`since=` must be within the last 7 days. Give a time such as `2h` or `02:40`.", "since");
  const array = context.array();
  const { ldevId: id, label } = await findVolume(array, name);
  const { objectiveOf } = await readObjectives(array, bot.config.watch.objectives, OBJECTIVES_WITHIN_MS);
  const objectiveMs = objectiveOf({ id, label });
  return diagnosisView(await diagnoseVolume(bot, array, id, { since, objectiveMs }));
}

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

async function listSlow(context: ReadContext): Promise<Report> {
  const { answers, failures } = await askEach(arraysIn(context), (array) => slowOn(context, array));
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
