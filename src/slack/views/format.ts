import { formatNumber } from "../../common/text.js";
import { join, type Markup } from "./markup.js";

export function capacity(kilobytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, kilobytes)) / 10));
  return `${formatNumber(kilobytes / 1024 ** power)} ${["KB", "MB", "GB", "TB", "PB"][power]}`;
}

export function percent(rate: number | undefined): string {
  return rate === undefined ? "unknown" : `${rate}%`;
}

/** Enough of an audit hash for `audit verify --hash` to find its entry. */
export function shortHash(hash: string): string {
  return hash.slice(0, 12);
}

/** Joins the parts that are present, with dots between them. */
export function joinWithDots(...parts: (Markup | string | false | undefined)[]): Markup {
  return join(parts, " · ");
}
