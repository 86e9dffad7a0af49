import { accepts, type Command, type Field, type Texts } from "../../changes/arguments/command.js";
import { namesVolumes } from "../../changes/arguments/volume-fields.js";
import { isTypo } from "../../common/text.js";
import { parseDuration } from "../../common/time.js";
import { UNIT } from "./arguments.js";
import { FILLER, keysLike } from "./near-words.js";
import { unwrap } from "./normalise.js";

/** The names that the bot knows without calling an array. */
export interface KnownNames {
  isArray(text: string): boolean;
  isLabel(text: string): boolean;
}

/** One way to read words as arguments. The more that had to be assumed, the higher the cost. */
export interface Reading {
  texts: Texts;
  cost: number;
}

/** Gives `value` to `key`, and goes on at the word `next`. Without a key, the word is skipped. */
interface Step {
  key?: string;
  value?: string;
  next: number;
  cost: number;
}

const MAX_STEPS: number = 300;
const MAX_WORDS_IN_A_VALUE: number = 4;
const KEY_AND_VALUE: RegExp = /^[-–—]{0,2}([a-z][\w–—-]{0,40})([=:])(.*)$/i;

const TIME_WORD: RegExp =
  /^(?:\d\d?:\d\d|\d\d?(?::\d\d)?[ap]m|today|tonight|tomorrow|yesterday|(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?)$/i;

/** Splits normalised text at spaces outside quotes. */
export function wordsOf(text: string): string[] {
  return (
    text
      .replace(/(?<=\w) ?= ?(?=\S)/g, (gap, at: number) => (isInQuotes(text, at) ? gap : "="))
      .match(/(?:"[^"]*"|\S)+/g) ?? []
  ).map((word) => unwrap(word, "`"));
}

function isInQuotes(text: string, at: number): boolean {
  return text.slice(0, at).split('"').length % 2 === 0;
}

/** Labels and ids nearly always have a digit or a mark in them, and plain words do not. */
export function looksLikeVolume(text: string, known: KnownNames): boolean {
  return /[\d_*:]/.test(text) || known.isLabel(text);
}

/** Reads arguments that lack their keys, their `=`, their commas or their quotes. No word but a filler is left out. */
export class LooseReader {
  readonly #command: Command;
  readonly #words: readonly string[];
  readonly #known: KnownNames;
  #stepsLeft = MAX_STEPS;

  constructor(command: Command, words: readonly string[], known: KnownNames) {
    this.#command = command;
    this.#words = words;
    this.#known = known;
  }

  *readings(at: number = 0, texts: Texts = {}, cost: number = 0): Generator<Reading> {
    if (at >= this.#words.length) return yield { texts, cost };
    if (this.#stepsLeft-- <= 0) return;
    for (const step of [...this.#keyed(at), ...this.#bare(at, texts)]) {
      const next = step.key ? this.#with(texts, step.key, step.value ?? "") : texts;
      if (next) yield* this.readings(step.next, next, cost + step.cost);
    }
  }

  /** Only a list may be given twice, which adds to it. */
  #with(texts: Texts, key: string, value: string): Texts | undefined {
    const [field, earlier] = [this.#command.fields[key], texts[key]];
    if (!field || !value || (earlier !== undefined && field.shape !== "list")) return undefined;
    const whole = earlier === undefined ? value : `${earlier},${value}`;
    return accepts(field, whole) ? { ...texts, [key]: whole } : undefined;
  }

  /** `key=value`, `key: value`, `--key value`, `key value`, `upper iops 2000` and `2000 iops`. */
  *#keyed(at: number): Generator<Step> {
    const [word = "", second = ""] = this.#words.slice(at, at + 2);
    const [, typed = word, mark, attached = ""] = KEY_AND_VALUE.exec(word) ?? [];
    for (const [key, cost] of keysLike(typed, this.#command, mark === "=" || /^[-–—]/.test(word)))
      yield* this.#values(key, attached, at + 1, cost);
    // `host=db01` for `host:db01`, where a positional argument takes that form.
    for (const [key, { positional, hint }] of Object.entries(this.#command.fields))
      if (mark === "=" && positional && hint.includes(`\`${typed.toLowerCase()}:`))
        yield { key, value: `${typed}:${attached}`, next: at + 1, cost: 1 };
    if (mark) return;
    const [, secondKey = second, , secondValue = ""] = KEY_AND_VALUE.exec(second) ?? [];
    if (/^[a-z]+$/i.test(word) && secondKey)
      for (const [key, cost] of keysLike(word + secondKey, this.#command, false))
        if (cost === 0) yield* this.#values(key, secondValue, at + 2, cost);
    if (/^\d/.test(word) && /^iops$/i.test(second))
      for (const [key, cost] of keysLike(second, this.#command, false)) yield { key, value: word, next: at + 2, cost };
  }

  /** The values that start with `attached`, or else with the word at `from`. The longest comes first. */
  *#values(key: string, attached: string, from: number, cost: number): Generator<Step> {
    const field = this.#command.fields[key] as Field;
    if (!attached && field.shape !== "prose" && /^to$/i.test(this.#words[from] ?? ""))
      return yield* this.#values(key, "", from + 1, cost);
    const [first, last] = [attached ? from : from + 1, this.#nextKey(from)];
    const isProse = field.shape === "prose";
    const longest = isProse ? last : Math.min(last, field.spaced ? first + MAX_WORDS_IN_A_VALUE - 1 : first);
    for (let next = longest; next >= (isProse ? Math.max(first, last) : first); next--) {
      const value = [attached, ...this.#words.slice(from, next)].join(" ").trim();
      yield { key, value: unwrap(isProse ? value : value.replace(/[,.]$/, ""), "\"'"), next, cost };
    }
  }

  /** A value without a key goes to the argument that it looks like. */
  *#bare(at: number, texts: Texts): Generator<Step> {
    const { fields, anyOf = [], oneOf = [] } = this.#command;
    const word = this.#words[at] ?? "";
    if (this.#nextKey(at) === at) return;
    if (FILLER.test(word)) yield { next: at + 1, cost: 0.25 };
    if (keysLike(word, this.#command, false).length > 0 && !this.#known.isLabel(word)) return;
    yield* this.#positional(at, texts);
    if (this.#known.isArray(word)) yield { key: "array", value: word, next: at + 1, cost: 0 };
    if (/^CR-?\d+$/i.test(word)) yield { key: "request", value: word, next: at + 1, cost: 0.5 };
    const lacksPositional = Object.entries(fields).some(
      ([key, { positional, required }]) => positional && required && !(key in texts),
    );
    if (/^\d/.test(word)) {
      for (const key of ["for", "since"].filter((each) => each in fields))
        yield* [...this.#values(key, "", at, 0.5)].filter(({ value = "" }) => parseDuration(value) !== undefined);
      // A plain number is the first amount, IOPS, even if it is out of range. Only a unit makes it another.
      const amounts = [...anyOf, ...oneOf.flat(), ...Object.keys(fields).filter((key) => fields[key]?.required)];
      const key = amounts.find(
        (each) => fields[each]?.spaced && (/^[\d,.]+k?$/i.test(word) || accepts(fields[each], word)),
      );
      if (key && !lacksPositional) yield* this.#values(key, "", at, 1.5);
    }
    if (TIME_WORD.test(word))
      for (const key of ["at", "since"].filter((each) => each in fields)) yield* this.#values(key, "", at, 0.5);
    if (lacksPositional) return;
    const volumeKey = oneOf.flat().find((key) => namesVolumes(fields[key]));
    const optionalKey = namesVolumes(fields.volume) && !fields.volume?.positional ? "volume" : volumeKey;
    if (optionalKey && looksLikeVolume(word, this.#known))
      yield { key: optionalKey, value: word, next: at + 1, cost: 1 };
    yield* this.#prose(at);
  }

  *#positional(at: number, texts: Texts): Generator<Step> {
    const positionals = Object.entries(this.#command.fields).filter(([, field]) => field.positional);
    const [key, field] = positionals.find(([each]) => !(each in texts)) ?? [];
    const word = unwrap((this.#words[at] ?? "").replace(/[,?]$/, ""), "\"'");
    if (!key || !field) {
      const [list] = positionals.find(([, { shape }]) => shape === "list") ?? [];
      // A plain number is more often an amount than one more volume.
      const cost = /^\d+$/.test(word) ? 2 : 1;
      if (list && looksLikeVolume(word, this.#known)) yield { key: list, value: word, next: at + 1, cost };
    } else if (field.shape === "prose") yield* this.#values(key, "", at, 0);
    else if (!namesVolumes(field)) {
      yield { key, value: word, next: at + 1, cost: 0 };
      // A placeholder such as `mine|pending` lists the only values.
      const choices = field.placeholder.includes("|") ? field.placeholder.split("|") : [];
      for (const value of choices.filter((each) => isTypo(word.toLowerCase(), each)))
        yield { key, value, next: at + 1, cost: 1 };
    } else if (!/^CR-\d+$/i.test(word)) {
      yield { key, value: word, next: at + 1, cost: looksLikeVolume(word, this.#known) ? 0 : 2 };
      for (let next = at + 2; next <= Math.min(this.#nextKey(at), at + MAX_WORDS_IN_A_VALUE); next++) {
        const value = this.#words.slice(at, next).join(" ");
        if (this.#known.isLabel(value)) yield { key, value, next, cost: 0 };
      }
    }
  }

  /** Words that are left over are the reason, or the text to search for. A mistyped setting must not end up there. */
  *#prose(at: number): Generator<Step> {
    const key = ["reason", "search"].find((each) => each in this.#command.fields);
    if (!key || (key === "reason" && /^[\d-]/.test(this.#words[at] ?? ""))) return;
    for (let next = at + 1, last = this.#nextKey(at); next <= last; next++) {
      const word = this.#words[next - 1] ?? "";
      if (key === "reason" && this.#isSetting(word)) return;
      const value = unwrap(this.#words.slice(at, next).join(" "), "\"'");
      yield { key, value, next, cost: 2 + (next - at) * 0.6 };
    }
  }

  #isSetting(word: string): boolean {
    const isKey = word.includes("-") && keysLike(word, this.#command, false).length > 0;
    return isKey || UNIT.test(word) || TIME_WORD.test(word) || parseDuration(word) !== undefined;
  }

  /** Where the next `key=` or `--key` is, or else the end. */
  #nextKey(from: number): number {
    const isKey = (word: string): boolean => KEY_AND_VALUE.exec(word)?.[2] === "=" || /^(?:--|[–—])[a-z]/i.test(word);
    const found = this.#words.findIndex((word, index) => index >= from && isKey(word));
    return found < 0 ? this.#words.length : found;
  }
}
