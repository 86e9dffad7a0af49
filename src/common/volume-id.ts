export const LAST_VOLUME_ID: number = 65_279;

/** Storage Navigator adds a mark for the kind of volume, such as `#` for external and `X` for thin. */
const PAIRS: RegExp = /^((?:0x)?[\da-f]{2}(?::(?:0x)?[\da-f]{2}){1,2})(?: ?[#VXADMS])?$/i;

/** 1050 is `00:04:1A`: LDKC, control unit, device. */
export function formatVolumeId(id: number): string {
  const hex = id.toString(16).toUpperCase().padStart(4, "0");
  return `00:${hex.slice(0, -2)}:${hex.slice(-2)}`;
}

/**
 * The numbers that the text may stand for as an id, which can lie past the last id. Text that is not an id gives none.
 * `0410` gives two: decimal, then hex.
 */
export function readingsOfId(text: string): number[] {
  if (/^\d+$/.test(text)) {
    const [decimal, hex] = [Number(text), Number.parseInt(text, 16)];
    return text.startsWith("0") && hex !== decimal && hex <= LAST_VOLUME_ID ? [decimal, hex] : [decimal];
  }
  // Bare hex must start with a digit, since names such as `db01` are hex too.
  const hex = /^(0x[\da-f]+|\d[\da-f]{3})$/i.test(text) ? text : PAIRS.exec(text)?.[1];
  return hex ? [Number.parseInt(hex.replace(/0x|:/gi, ""), 16)] : [];
}

/** The id that a word such as `41A` or `DB01` would be, if it was meant as hex. */
export function looseHexId(text: string): number | undefined {
  const id = /^(?=.*[a-f])[\da-f]{2,6}$/i.test(text) ? Number.parseInt(text, 16) : undefined;
  return id !== undefined && id <= LAST_VOLUME_ID ? id : undefined;
}
