import { Refusal } from "../common/errors.js";
import { code, figure } from "../common/text.js";
import { parseDuration } from "../common/time.js";
import type { Field } from "./command.js";

export interface Measure {
  unit: string;
  placeholder: string;
  examples: string;
  /** What each suffix multiplies by, in lower case. */
  suffixes: Readonly<Record<string, number>>;
}

export const IOPS: Measure = {
  unit: "IOPS",
  placeholder: "N",
  examples: "`10000`, `10,000` or `10k`",
  suffixes: { "": 1, iops: 1, k: 1000, kiops: 1000 },
};

export const RATE: Measure = {
  unit: "MB/s",
  placeholder: "MB/s",
  examples: "`20`, `20MB/s` or `1GB/s`",
  suffixes: { "": 1, mb: 1, "mb/s": 1, "mib/s": 1, mbps: 1, gb: 1024, "gb/s": 1024, "gib/s": 1024, gbps: 1024 },
};

export const SIZE: Measure = {
  unit: "MB",
  placeholder: "SIZE",
  examples: "`12288` or `12GB`",
  suffixes: { "": 1, mb: 1, mib: 1, g: 1024, gb: 1024, gib: 1024, tb: 1024 * 1024, tib: 1024 * 1024 },
};

export const SECONDS: Measure = {
  unit: "s",
  placeholder: "SECONDS",
  examples: "`30`, `90s` or `2m`",
  suffixes: { "": 1 },
};

export const PLAIN: Measure = { unit: "", placeholder: "N", examples: "`1`", suffixes: { "": 1 } };

export interface AmountOptions extends Pick<Field, "label" | "aliases" | "needs"> {
  measure: Measure;
  least: number;
  most: number;
  /** `off` and `0` are allowed, and give 0. */
  canBeOff?: boolean;
  note?: string;
}

export function amountField({ measure, least, most, canBeOff, note, ...rest }: AmountOptions): Field<number> {
  const range = `${figure(least)} to ${figure(most)} ${measure.unit}`.trim() + (canBeOff ? ", or `off`" : "");
  const remark = note ? ` ${note}` : "";
  return {
    ...rest,
    placeholder: measure.placeholder,
    hint: `${range}.${remark}`,
    parse(text: string): number {
      const value = canBeOff && /^off$/i.test(text) ? 0 : parseAmount(text, measure);
      if (value === undefined) {
        throw new Refusal(`${code(text)} is not a value it takes. Give ${range}, as in ${measure.examples}.${remark}`);
      }
      if (!Number.isInteger(value)) throw new Refusal(`${code(text)} is not a whole number. Give ${range}.`);
      if ((value < least || value > most) && !(canBeOff && value === 0)) {
        throw new Refusal(`${code(text)} is out of range. Give ${range}.${remark}`);
      }
      return value;
    },
  };
}

function parseAmount(text: string, measure: Measure): number | undefined {
  const match = /^(-?\d{1,3}(?:,\d{3}){1,6}|-?\d{1,30})(?:\.(\d{1,9}))? ?([a-z/]{0,6})$/i.exec(text);
  const [, whole = "", fraction, suffix = ""] = match ?? [];
  if (!match || !Object.hasOwn(measure.suffixes, suffix.toLowerCase())) {
    const ms = measure === SECONDS ? parseDuration(text) : undefined;
    return ms && ms / 1000;
  }
  const digits = whole.replaceAll(",", "");
  if (/^[MG]b(\/s|ps)$/.test(suffix)) {
    throw new Refusal(
      `${code(text)} is ambiguous: a small b means bits, and the array counts bytes. Type ${code(text.replace("b", "B"))} for bytes, or an eighth of it.`,
    );
  }
  // Scaling the digits first keeps 1.1k from becoming 1100.0000000000002.
  const large = Number(digits + (fraction ?? "")) * (measure.suffixes[suffix.toLowerCase()] ?? 1);
  const small = large / 10 ** (fraction?.length ?? 0);
  if (fraction?.length === 3) {
    throw new Refusal(`${code(text)} is ambiguous: it may mean ${code(small)} or ${code(large)}. Type one of those.`);
  }
  return small;
}
