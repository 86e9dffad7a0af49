/** One volume's line of the record RAID_PI_LDS. */
export interface Row {
  time: number;
  intervalMs: number;
  ldevId: number;
  virtualLdevId?: number;
  iops: number;
  mbPerSecond: number;
  responseUs: number;
  writeShare: number;
}

interface Column {
  type: string;
  cell(row: Row): string;
}

/** The cache takes writes, so they are answered in this share of a read's time. */
const WRITE_TO_READ_TIME: number = 0.55;

/** The two times, weighted by their operations, give the mean. With no such operations the agent writes 0. */
function responseTimes({ responseUs, writeShare }: Row): { readUs: number; writeUs: number } {
  const readUs = responseUs / (1 - writeShare + writeShare * WRITE_TO_READ_TIME);
  return { readUs: writeShare < 1 ? readUs : 0, writeUs: writeShare > 0 ? readUs * WRITE_TO_READ_TIME : 0 };
}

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
  READ_IO_RATE: float((row) => row.iops * (1 - row.writeShare)),
  READ_XFER_RATE: float((row) => row.mbPerSecond * (1 - row.writeShare)),
  READ_RESPONSE_RATE: float((row) => responseTimes(row).readUs),
  WRITE_IO_RATE: float((row) => row.iops * row.writeShare),
  WRITE_XFER_RATE: float((row) => row.mbPerSecond * row.writeShare),
  WRITE_RESPONSE_RATE: float((row) => responseTimes(row).writeUs),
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
