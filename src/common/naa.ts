/** The id by which a host knows a Hitachi volume. On a virtual storage machine its parts are the virtual ones. */
export interface Naa {
  /** 32 hex digits in lower case, as in the array's `naaId`. */
  digits: string;
  /** The serial number with its model's leading digit, then without. Models differ in which they report. */
  serials: number[];
  ldevId: number;
}

/** As Linux, multipath, udev, VMware and Solaris print it, perhaps with a folder before and a partition after. */
const PRINTED: RegExp =
  /^(?:\/[\w/-]+\/)?(?:naa\.|(?:wwn-)?0x|(?:scsi-|dm-name-|(?:dm-uuid-)?mpath-)?3|vml\.[\da-f]{10}|c\d+t)?(60060e80[\da-f]{24})(?:[\da-f]{12})?(?::\d+|-?p(?:art)?\d+|d\d+(?:s\d+)?)?$/;

export function parseNaa(text: string): Naa | undefined {
  const lower = text.toLowerCase();
  const inBytes = /^[\da-f]{2}(?:[: -][\da-f]{2}){15}$/.test(lower);
  const digits = PRINTED.exec(inBytes ? lower.replace(/[: -]/g, "") : lower)?.[1];
  if (!digits) return undefined;
  const hexAt = (from: number, to: number): number => Number.parseInt(digits.slice(from, to), 16);
  const serial = hexAt(20, 24);
  return { digits, serials: [hexAt(18, 19) * 100_000 + serial, serial], ldevId: hexAt(28, 32) };
}

/** Also true of one that is cut short, or is another vendor's. */
export function looksLikeNaa(text: string): boolean {
  return /^(naa\.|wwn-0x|3?60060e8|36[\da-f]{31}$)/i.test(text);
}
