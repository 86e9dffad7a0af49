import { Refusal } from "../../common/errors.js";
import { code, formatCount, formatNumber, type SizeUnit } from "../../common/text.js";
import { parseDuration } from "../../common/time.js";
import type { Field } from "./command.js";

export interface Unit {
  unit: string;
  placeholder: string;
  examples: string;
  /** What each suffix multiplies by, in lower case and without spaces. */
  suffixes: Readonly<Record<string, number>>;
}

export const IOPS: Unit = {
  unit: "IOPS",
  placeholder: "N",
  examples: "`10000`, `10,000` or `10k`",
  suffixes: { "": 1, iops: 1, "io/s": 1, k: 1000, kiops: 1000, m: 1_000_000, miops: 1_000_000 },
};

/** Each way to write megabytes and gigabytes, with each of these endings. */
function byteSuffixes(endings: readonly string[]): Record<string, number> {
  const units = ["b", "ib", "byte", "bytes"].flatMap((unit) => endings.map((ending) => unit + ending));
  return Object.fromEntries(
    units.flatMap((unit) => [
      [`m${unit}`, 1],
      [`g${unit}`, 1024],
    ]),
  );
}

export const RATE: Unit = {
  unit: "MB/s",
  placeholder: "MB/s",
  examples: "`20`, `20MB/s` or `1GB/s`",
  suffixes: { "": 1, ...byteSuffixes(["", "/s", "/sec", "ps"]) },
};

export const SIZE: Unit = {
  unit: "MB",
  placeholder: "SIZE",
  examples: "`12288` or `12GB`",
  suffixes: { "": 1, ...byteSuffixes([""]), m: 1, g: 1024, t: 1024 * 1024, tb: 1024 * 1024, tib: 1024 * 1024 },
};

export const SECONDS: Unit = {
  unit: "s",
  placeholder: "SECONDS",
  examples: "`30`, `90s` or `2m`",
  suffixes: { "": 1 },
};

export const PLAIN: Unit = { unit: "", placeholder: "N", examples: "`1`", suffixes: { "": 1 } };

export interface AmountOptions extends Pick<Field, "label" | "explanation" | "rare" | "aliases" | "needs"> {
  measure: Unit;
  min: number;
  max: number;
  /** `off` and `0` are allowed, and give 0. */
  canBeOff?: boolean;
  /** Words that stand for a value, in lower case. */
  words?: Readonly<Record<string, number>>;
  note?: string;
}

const OFF: Readonly<Record<string, number>> = { off: 0, none: 0, disabled: 0 };

export function amountField({ measure, min, max, canBeOff, words, note, ...rest }: AmountOptions): Field<number> {
  const named = new Map(Object.entries({ ...(canBeOff ? OFF : {}), ...words }));
  const range = `${formatNumber(min)} to ${formatNumber(max)} ${measure.unit}`.trim() + (canBeOff ? ", or `off`" : "");
  const remark = note ? ` ${note}` : "";
  return {
    ...rest,
    placeholder: measure.placeholder,
    hint: `${range}.${remark}`,
    spaced: measure !== PLAIN,
    parse(text: string): number {
      const value = named.get(text.toLowerCase()) ?? parseAmount(text, measure);
      if (value === undefined) {
        throw new Refusal(`${code(text)} is not a valid value. Give ${range}, as in ${measure.examples}.${remark}`);
      }
      if (!Number.isInteger(value)) throw new Refusal(`${code(text)} is not a whole number. Give ${range}.`);
      if ((value < min || value > max) && !(canBeOff && value === 0)) {
        throw new Refusal(`${code(text)} is out of range. Give ${range}.${remark}`);
      }
      return value;
    },
  };
}

/** The unit of text that a `SIZE` field accepts. */
export function sizeUnitOf(text: string): SizeUnit {
  if (/[\d ]t/i.test(text)) return "TB";
  return /[\d ]g/i.test(text) ? "GB" : "MB";
}

const AMOUNT: RegExp = /^(-?\d{1,3}([, '_])\d{3}(?:\2\d{3}){0,5}|-?\d{1,30})(?:\.(\d{1,9}))? ?([a-z][a-z/ ]{0,19})?$/i;

function parseAmount(text: string, measure: Unit): number | undefined {
  const ms = measure === SECONDS ? parseDuration(text) : undefined;
  if (ms) return ms / 1000;
  const [, whole, , fraction = "", unit = ""] = AMOUNT.exec(text) ?? [];
  if (!whole) return undefined;
  const digits = Number(whole.replace(/[, '_]/g, "") + fraction);
  const suffix = unit.replaceAll(" ", "");
  if (measure === RATE && mayMeanBits(suffix)) throw bitsOrBytes(text, digits / 10 ** fraction.length, suffix);
  if (!Object.hasOwn(measure.suffixes, suffix.toLowerCase())) return undefined;
  // Scaling the digits first keeps 1.1k from becoming 1100.0000000000002.
  const large = digits * (measure.suffixes[suffix.toLowerCase()] ?? 1);
  const small = large / 10 ** fraction.length;
  if (fraction.length === 3) {
    throw new Refusal(`${code(text)} is ambiguous: it may mean ${code(small)} or ${code(large)}. Type one of those.`);
  }
  return small;
}

/** Only a capital B means bytes. `MBPS` is all capitals, so it may still mean bits. */
function mayMeanBits(suffix: string): boolean {
  const [, unit] = /^[mg](|b|ib|(?:i?b|egab|igab)its?)(?:\/s|\/sec|ps)?$/i.exec(suffix) ?? [];
  if (unit === undefined) return false;
  if (/^ib$/i.test(unit)) return /^[MG]ib/.test(suffix);
  return unit !== "B" || suffix.endsWith("PS");
}

function bitsOrBytes(text: string, amount: number, suffix: string): Refusal {
  const [bytes, megabits, name] = /^g/i.test(suffix) ? [1024, 1000, "gigabit"] : [1, 1, "megabit"];
  return new Refusal(
    `${code(text)} may mean bits. Did you mean ${code(`${amount * bytes}MB/s`)} (bytes) or ${code(`${(amount * megabits) / 8}MB/s`)} (${formatCount(amount, name)})?`,
  );
}
