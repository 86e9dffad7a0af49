/** One volume's line of the record RAID_PI_LDS. */
export interface Row {
  time: number;
  intervalMs: number;
  ldevId: number;
  virtualLdevId?: number;
  iops: number;
  mbPerSecond: number;
  responseUs: number;
}

interface Column {
  type: string;
  cell(row: Row): string;
}

const READ_SHARE: number = 0.7;
/** Reads are slower than the mean and writes faster, by amounts that cancel out. */
const READ_SLOWNESS: number = 1.15;
const WRITE_SLOWNESS: number = (1 - READ_SHARE * READ_SLOWNESS) / (1 - READ_SHARE);

export function ldevNumber(ldevId: number): string {
  return ldevId
    .toString(16)
    .toUpperCase()
    .padStart(6, "0")
    .replace(/(..)(..)(..)/, "$1:$2:$3");
}

/** The agent writes 130 as 1.3000000E+002. */
function float(amount: (row: Row) => number): Column {
  const cell = (row: Row): string => {
    const [digits, exponent = ""] = amount(row).toExponential(7).split("e");
    return `${digits}E${exponent[0]}${exponent.slice(1).padStart(3, "0")}`;
  };
  return { type: "float", cell };
}

/** In an order of their own, because clients must find them by name. */
const COLUMNS: Readonly<Record<string, Column>> = {
  LDEV_NUMBER: { type: "string(16)", cell: (row) => `"${ldevNumber(row.ldevId)}"` },
  INTERVAL: { type: "ulong", cell: (row) => String(Math.round(row.intervalMs / 1000)) },
  RECORD_TIME: { type: "time_t", cell: (row) => new Date(row.time).toISOString().slice(0, 19).replace("T", " ") },
  READ_IO_RATE: float((row) => row.iops * READ_SHARE),
  READ_XFER_RATE: float((row) => row.mbPerSecond * READ_SHARE),
  READ_RESPONSE_RATE: float((row) => row.responseUs * READ_SLOWNESS),
  WRITE_IO_RATE: float((row) => row.iops * (1 - READ_SHARE)),
  WRITE_XFER_RATE: float((row) => row.mbPerSecond * (1 - READ_SHARE)),
  WRITE_RESPONSE_RATE: float((row) => row.responseUs * WRITE_SLOWNESS),
  TOTAL_RESPONSE_RATE: float((row) => row.responseUs),
  VIRTUAL_LDEV_NUMBER: {
    type: "string(16)",
    cell: ({ virtualLdevId }) => `"${virtualLdevId === undefined ? "" : ldevNumber(virtualLdevId)}"`,
  },
};

export const FIELDS: readonly string[] = Object.keys(COLUMNS);

/** Gives the names, then the types, and then one piece of text for each batch of rows. */
export function* csvOf(fields: readonly string[], batches: Iterable<readonly Row[]>): Generator<string> {
  const chosen = Object.entries(COLUMNS).filter(([name]) => fields.includes(name));
  const line = (cells: readonly string[]): string => `${cells.join(",")}\r\n`;
  yield line(chosen.map(([name]) => name)) + line(chosen.map(([, { type }]) => type));
  for (const rows of batches) yield rows.map((row) => line(chosen.map(([, column]) => column.cell(row)))).join("");
}
