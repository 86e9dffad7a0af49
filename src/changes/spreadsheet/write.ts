import { stringify } from "csv-stringify/sync";
import type { QosKey } from "../kinds/qos/attributes.js";
import type { Settings } from "../settings.js";
import { NOTE_HEADINGS } from "./headings.js";
import { toTextCell } from "./text-cells.js";

export interface ExportedVolume {
  id: number;
  label: string;
  /** Its permanent values. */
  settings: Settings;
  /** For the notes at the end of its row. */
  temporary?: string;
  group?: string;
}

/** Excel would take `00:04:10` for a time, and `0410` for a number. It leaves `0x0410` alone. */
function idCell(id: number): string {
  return `0x${id.toString(16).toUpperCase().padStart(4, "0")}`;
}

/** A setting that is off is written as `off`, so that importing the file later puts everything back. */
export function writeSheet(volumes: readonly ExportedVolume[], keys: readonly QosKey[]): string {
  const rows = volumes.map(({ id, label, settings, temporary, group }) => [
    idCell(id),
    toTextCell(label),
    ...keys.map((key) => settings[key] ?? "off"),
    // Empty cells at the end of a row can get lost when it is pasted.
    temporary || "none",
    group || "none",
  ]);
  // The byte order mark tells Excel that the file is UTF-8. A `sep=` line would make it ignore the mark.
  return stringify([["id", "label", ...keys, ...NOTE_HEADINGS], ...rows], {
    bom: true,
    record_delimiter: "windows",
    quoted_match: /[;\t\r\n]/,
  });
}
