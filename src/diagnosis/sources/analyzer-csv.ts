import { pipeline } from "node:stream/promises";
import { CsvError, parse } from "csv-parse";
import { code, formatList } from "../../common/text.js";
import { MINUTE, SECOND } from "../../common/time.js";
import { LAST_VOLUME_ID, readingsOfId } from "../../common/volume-id.js";
import type { History } from "../history.js";
import { HistoryBuilder } from "../history-builder.js";
import { type Endpoint, SourceError } from "./endpoint.js";

const NEEDED = ["RECORD_TIME", "LDEV_NUMBER", "READ_IO_RATE", "WRITE_IO_RATE"] as const;
export const FIELDS = [...NEEDED, "INTERVAL", "READ_XFER_RATE", "WRITE_XFER_RATE", "TOTAL_RESPONSE_RATE"] as const;
/** Used only if a reply that ignores `fields` lacks the total. */
const COLUMNS = [...FIELDS, "READ_RESPONSE_RATE", "WRITE_RESPONSE_RATE"] as const;
type Columns = Record<(typeof COLUMNS)[number], number>;

export const USUAL_INTERVAL_MS: number = 5 * MINUTE;
const MAX_ROW_BYTES: number = 64 * 1024;

/** `Number` reads an empty cell as 0. */
function numberAt(row: string[], column: number): number {
  const cell = row[column];
  return cell?.trim() ? Number(cell) : Number.NaN;
}

/** The rows of one `RAID_PI_LDS` reply. */
class Records {
  readonly builder: HistoryBuilder = new HistoryBuilder("analyzer");
  /** How many collections had each interval. The first one after a restart can be of any length. */
  readonly intervals = new Map<number, number>();
  unreadable = 0;
  readonly #columns: Columns;
  readonly #ids = new Map<string, number>();
  readonly #times = new Map<string, number>();
  readonly #collections: number[] = [];

  constructor(columns: Columns) {
    this.#columns = columns;
  }

  add(row: string[]): void {
    const columns = this.#columns;
    const time = row[columns.RECORD_TIME] ?? "";
    // The second row holds the columns' types.
    if (time === "time_t") return;
    const at = this.#times.get(time) ?? this.#newTime(time, numberAt(row, columns.INTERVAL) * SECOND);
    const volume = this.#idOf(row[columns.LDEV_NUMBER] ?? "");
    if (Number.isNaN(at + volume)) {
      this.unreadable++;
      return;
    }
    const [reads, writes] = [numberAt(row, columns.READ_IO_RATE), numberAt(row, columns.WRITE_IO_RATE)];
    const rate = numberAt(row, columns.READ_XFER_RATE) + numberAt(row, columns.WRITE_XFER_RATE);
    const microseconds =
      columns.TOTAL_RESPONSE_RATE >= 0
        ? numberAt(row, columns.TOTAL_RESPONSE_RATE)
        : (reads * numberAt(row, columns.READ_RESPONSE_RATE) + writes * numberAt(row, columns.WRITE_RESPONSE_RATE)) /
          (reads + writes);
    this.builder.set(volume, at, "iops", reads + writes);
    this.builder.set(volume, at, "mbPerSecond", rate);
    this.builder.set(volume, at, "responseMs", microseconds / 1000);
    this.builder.set(volume, at, "writeShare", writes / (reads + writes));
  }

  /** One collection can take some seconds, and its rows all get the time of the first. */
  #newTime(text: string, intervalMs: number): number {
    const exact = /^\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d$/.test(text)
      ? Date.parse(`${text.replace(" ", "T")}Z`)
      : Number.NaN;
    const nearMs = Math.min(intervalMs || USUAL_INTERVAL_MS, USUAL_INTERVAL_MS) / 2;
    const near = this.#collections.find((at) => Math.abs(at - exact) < nearMs);
    if (near === undefined && !Number.isNaN(exact)) {
      this.#collections.push(exact);
      if (intervalMs > 0) this.intervals.set(intervalMs, (this.intervals.get(intervalMs) ?? 0) + 1);
    }
    this.#times.set(text, near ?? exact);
    return near ?? exact;
  }

  #idOf(text: string): number {
    let id = this.#ids.get(text);
    if (id === undefined) {
      const [reading = Number.NaN] = readingsOfId(text.trim());
      id = reading <= LAST_VOLUME_ID ? reading : Number.NaN;
      this.#ids.set(text, id);
    }
    return id;
  }
}

function columnsOf(header: string[], { title, key }: Endpoint): Columns {
  const names = header.map((name) => name.trim().toUpperCase());
  const missing = NEEDED.filter((name) => !names.includes(name));
  if (missing.length > 0) {
    throw new SourceError(`${title} sends a reply without ${formatList(missing.map(code))}. Check \`${key}.url\`.`);
  }
  return Object.fromEntries(COLUMNS.map((name) => [name, names.indexOf(name)])) as Columns;
}

/** Reads the rows as they arrive. `stepMs` stands in where the rows state no interval. */
export async function readRecords(body: AsyncIterable<Buffer>, endpoint: Endpoint, stepMs: number): Promise<History> {
  const { title, key } = endpoint;
  const parser = parse({ bom: true, skip_empty_lines: true, max_record_size: MAX_ROW_BYTES });
  let records: Records | undefined;
  // An event for each row costs far less than a promise for each row.
  parser.on("data", (row: string[]) => {
    try {
      if (records) records.add(row);
      else records = new Records(columnsOf(row, endpoint));
    } catch (error) {
      parser.destroy(error as Error);
    }
  });
  await pipeline(body, parser).catch((cause: unknown) => {
    if (!(cause instanceof CsvError)) throw cause;
    const text = `${title} sends a reply that is cut short or is not CSV. Check that it is running, and check \`${key}.url\`.`;
    throw new SourceError(text, { cause });
  });
  const [usual] = [...(records?.intervals ?? [])].sort(([, a], [, b]) => b - a);
  const problems = records?.unreadable
    ? [`${title} sends records whose time or volume id can't be read. They count as not measured.`]
    : [];
  return (records?.builder ?? new HistoryBuilder("analyzer")).build({ stepMs: usual?.[0] ?? stepMs, problems });
}
