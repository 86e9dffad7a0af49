import { Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import { ATTRIBUTES, QOS_KEYS, type QosKey, qosFields } from "../kinds/qos/attributes.js";

const FIELDS = qosFields(QOS_KEYS);

type Mark = "." | ",";

/** What a table shows of the way that it writes numbers. */
export interface NumberStyle {
  /** The marks that some cell clearly uses for decimals. */
  decimalMarks: ReadonlySet<Mark>;
  /** Excel saves semicolons mostly where the comma is the decimal mark. */
  hasSemicolons: boolean;
}

/** One mark before exactly three digits may separate either thousands or decimals. */
const EITHER: RegExp = /^([1-9]\d{0,2})([.,])(\d{3})$/;
const FORMS: Readonly<Record<Mark, RegExp>> = {
  ".": /^(?:[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3}|[1-9]\d{0,2}(?:[ ']\d{3})+|\d+)(?:\.\d+)?$/,
  ",": /^(?:[1-9]\d{0,2}(?:\.\d{3})+|[1-9]\d{0,2}(?:[ ']\d{3})+|\d+)(?:,\d+)?$/,
};

function splitUnit(cell: string): [digits: string, unit: string] {
  const [, digits = "", unit = ""] = /^\+?(\d(?:[\d.,' ]{0,40}\d)?)(.*)$/.exec(cell.replaceAll("’", "'")) ?? [];
  return [digits, unit];
}

function possibleMarks(digits: string): Mark[] {
  return ([".", ","] as const).filter((mark) => FORMS[mark].test(digits));
}

/** The decimal mark that one cell proves, if it proves one. */
function decimalMarkIn(key: QosKey, cell: string, delimiter: string): Mark[] {
  const [digits, unit] = splitUnit(cell);
  const marks = possibleMarks(digits);
  if (marks.length === 1) return marks;
  const [, before, separator] = EITHER.exec(digits) ?? [];
  // `2.000` cannot mean 2 IOPS, which is below the range. Between commas, though, a point is hardly ever for thousands.
  const isThousands = Number(before) < ATTRIBUTES[key].min && /^ ?(iops)?$/i.test(unit);
  return isThousands && !(delimiter === "," && separator === ".") ? [otherMark(separator as Mark)] : [];
}

function otherMark(mark: Mark): Mark {
  return mark === "." ? "," : ".";
}

export function numberStyleOf(cells: readonly (readonly [QosKey, string])[], delimiter: string): NumberStyle {
  const decimalMarks = new Set(cells.flatMap(([key, cell]) => decimalMarkIn(key, cell, delimiter)));
  return { decimalMarks, hasSemicolons: delimiter === ";" };
}

/** The value in a setting's cell, where 0 is off. It takes whatever the command takes, in any country's notation. */
export function readSetting(key: QosKey, cell: string, style: NumberStyle): number {
  // Cards show a priority as `3 (highest)`.
  if (key === "priority" && /^(1 \(lowest\)|3 \(highest\))$/i.test(cell)) return Number(cell[0]);
  const [digits, unit] = splitUnit(cell);
  if (/^0\d\d$/.test(digits)) {
    throw new Refusal(`${code(cell)} looks like the end of a number that was split. Write it without separators.`);
  }
  if (/^e[+-]?\d+$/i.test(unit)) {
    throw new Refusal(`${code(cell)} may have been rounded. Format the column as a number, and save it again.`);
  }
  const [, before, separator, after] = EITHER.exec(digits) ?? [];
  if (separator && !separatesThousands(separator as Mark, style)) {
    const [small, large] = [Number(`${before}.${after}`), `${before}${after}`];
    throw new Refusal(
      `${code(cell)} is ambiguous: it may mean ${code(small + unit)} or ${code(large + unit)}. Write it without a thousands separator.`,
    );
  }
  const mark = separator ? otherMark(separator as Mark) : possibleMarks(digits)[0];
  if (!mark) return FIELDS[key].parse(cell);
  const [whole = "", fraction = ""] = digits.split(mark);
  const plain = `${whole.replace(/\D/g, "")}.${fraction}`.replace(/\.?0*$/, "") + unit;
  try {
    return FIELDS[key].parse(plain);
  } catch (error) {
    // The person will look for the cell as they wrote it.
    throw error instanceof Refusal ? new Refusal(error.message.replace(code(plain), () => code(cell))) : error;
  }
}

function separatesThousands(separator: Mark, { decimalMarks, hasSemicolons }: NumberStyle): boolean {
  return decimalMarks.size > 0 ? !decimalMarks.has(separator) : separator === "," && !hasSemicolons;
}
