import { Refusal } from "./errors.js";
import { code } from "./text.js";

export const LAST_VOLUME_ID: number = 65_279;

/** 1050 is `00:04:1A`: LDKC, control unit, device. */
export function formatVolumeId(id: number): string {
  const hex = id.toString(16).toUpperCase().padStart(4, "0");
  return `00:${hex.slice(0, -2)}:${hex.slice(-2)}`;
}

/** The id in any of its notations, or undefined for text that is no id and may be a label. */
export function parseVolumeId(text: string): number | undefined {
  if (/^0\d+$/.test(text)) {
    const [decimal, hex] = [Number(text), Number.parseInt(text, 16)];
    throw new Refusal(
      `${code(text)} is ambiguous: as decimal it is volume ${decimal} (${code(formatVolumeId(decimal))}), as hex ` +
        `volume ${hex} (${code(formatVolumeId(hex))}). Type ${code(decimal)} or ${code(formatVolumeId(hex))}.`,
    );
  }
  let id: number;
  if (/^\d+$/.test(text)) id = Number(text);
  else if (/^0x[\da-f]+$/i.test(text)) id = Number.parseInt(text, 16);
  else if (/^[\da-f]{2}(:[\da-f]{2}){1,2}$/i.test(text)) id = Number.parseInt(text.replaceAll(":", ""), 16);
  else return undefined;
  if (id > LAST_VOLUME_ID) {
    throw new Refusal(`${code(text)} is no volume id: ids run from 0 to 65279 (\`00:00:00\` to \`00:FE:FF\`).`);
  }
  return id;
}
