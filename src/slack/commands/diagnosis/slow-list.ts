import type { StorageArray } from "../../../array/storage-array.js";
import { code, formatNumber } from "../../../common/text.js";
import { bySuffering, otherVolumes, type SlowHost, slowHosts, slowVolumes } from "../../../diagnosis/slow-volumes.js";
import { askEach } from "../../../use-cases/reading/arrays.js";
import { sections } from "../../views/blocks.js";
import { sourceSentence } from "../../views/diagnosis/diagnosis.js";
import { beforeAndNow } from "../../views/diagnosis/words.js";
import { join, type Markup, md, when } from "../../views/markup.js";
import { pageOf, type Report, ROWS_PER_SCREEN, type Row } from "../../views/report.js";
import { type Listed, listed } from "../../views/volumes/listed-host.js";
import { type ReadContext, withArray } from "../slash-command.js";

const STATES: Readonly<Record<SlowHost["cause"], string>> = {
  contention: "Slower than usual",
  "own-limit": "Held back by its own limit",
  "own-load": "Busier and slower than usual",
  "usual-unknown": "May be slow, and I don't know what is usual for it",
};

type Entry = SlowHost & Listed & { array: StorageArray };

interface SlowList {
  entries: Entry[];
  /** How many volumes are known to be as fast as usual. */
  calm: number;
  unmeasured: number;
  note: Markup;
  problems: readonly string[];
}

async function slowOn({ bot }: ReadContext, array: StorageArray): Promise<SlowList> {
  const [history, topology] = await Promise.all([bot.history.read(array, {}), bot.history.topology(array)]);
  const [now, measuredAt, measured] = [bot.store.clock(), history.times.at(-1), history.volumes.size];
  const slower = await slowVolumes(history, topology, now);
  const { doubtful, calm } = await otherVolumes(history, slower, now);
  const slow = slowHosts([...slower, ...doubtful], topology);
  const coverage = `${formatNumber(measured)} of ${formatNumber(topology.size)} volumes on ${code(array.name)} have a load history.`;
  return {
    entries: slow.map((each) => ({ ...each, ...listed(each, topology), array })),
    calm,
    unmeasured: topology.size - measured,
    note: join([coverage, measuredAt !== undefined && sourceSentence(history.source, measuredAt, now)], " "),
    problems: history.problems,
  };
}

function rowOf(entry: Entry, namesArray: boolean): Row {
  const { name, typed, array, cause, slowSince } = entry;
  const since = slowSince !== undefined && md` since ${when(slowSince)}`;
  return {
    text: md`${name}${namesArray && ` on ${code(array.name)}`}\n${STATES[cause]}${since}: ${beforeAndNow(entry, ["responseMs", "iops"])}`,
    shortcut: withArray(array, "Why?", `why ${typed}`),
  };
}

export async function listSlow(context: ReadContext): Promise<Report> {
  const { answers, failures } = await askEach(context.arrays, (array) => slowOn(context, array));
  const warnings = [...new Set([...failures, ...answers.flatMap(({ problems }) => problems)])];
  const canTell = warnings.length === 0 && answers.some(({ calm }) => calm > 0);
  const blind = answers.some(({ unmeasured }) => unmeasured > 0)
    ? " I can't tell for volumes that have no load history."
    : "";
  const entries = answers.flatMap((each) => each.entries).sort(bySuffering);
  return {
    title: md`*Hosts that are suffering most*`,
    body: warnings.length > 0 ? sections(md`⚠️ ${warnings.join(" ")}`) : [],
    rows: pageOf(entries, context.page, ROWS_PER_SCREEN).map((each) => rowOf(each, context.bot.fleet.all.length > 1)),
    totalRows: entries.length,
    rowsPerPage: ROWS_PER_SCREEN,
    empty: canTell
      ? `The measurements so far show nothing that is slower than usual.${blind} To look at one host or volume, type \`why NAME\`.`
      : "There are too few measurements to tell. Type `why NAME` to see what is missing for a host or a volume, and how to get it.",
    note: join(
      answers.map(({ note }) => note),
      " ",
    ),
  };
}
