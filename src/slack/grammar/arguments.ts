import { accepts, type Command, type Field, isAttachment, type Texts } from "../../changes/arguments/command.js";
import { Refusal } from "../../common/errors.js";
import { code, didYouMean, formatList } from "../../common/text.js";
import { simplifyKey } from "./near-words.js";
import { unwrap } from "./normalise.js";
import { NotUnderstood } from "./not-understood.js";

/** A key and its `=`, which may follow dashes (`--key=`) or the mark that opens bold or code. */
const KEY: RegExp = /([`*_~]?)[-–—]{0,2}([a-z][\w–—-]{0,40}?)[`*]? ?= ?/iy;
/** A key without its `=`, as in `--at 22:00` or `for 2h`. Phones turn two hyphens into a dash. */
const FLAG: RegExp = /([-–—]{0,2})([a-z][\w-]{0,40}) (?=(\S))/iy;
/** A unit is read as part of the number before it even if the field refuses it, so that the refusal names the unit. */
export const UNIT: RegExp = /^(?:[kmgt]i?b(?:its?)?(?:\/s|ps)?|iops|k)$/i;
const MAX_WORDS_IN_A_VALUE: number = 8;

const LIST_WORD: RegExp = /(?:"[^"]{0,64}"|[^ ])*/y;

interface Key {
  typed: string;
  mark: string;
  end: number;
}

/** Removes formatting marks and punctuation around an unquoted value. */
function stripMarks(typed: string, { shape, positional }: Field, mark: string): string {
  const value = mark && typed.endsWith(mark) ? typed.slice(0, -1) : typed;
  if (shape === "prose") return value;
  // Phones add a full stop after two spaces, and people put commas between arguments.
  return unwrap(positional ? value : value.replace(/(?<=\w)[.,]$/, ""), shape === "list" ? "`_~" : undefined);
}

/** Reads a command's arguments from normalised text, left to right, in linear time. */
export class ArgumentReader {
  readonly #command: Command;
  readonly #text: string;
  readonly #keys = new Map<string, string>();
  readonly #texts: Record<string, string> = {};
  #at = 0;

  constructor(command: Command, text: string) {
    this.#command = command;
    this.#text = text;
    for (const [key, field] of Object.entries(command.fields)) {
      if (isAttachment(field)) continue;
      for (const name of [key, ...(field.aliases ?? [])]) this.#keys.set(simplifyKey(name), key);
    }
  }

  /** A key with no value counts as not given. */
  read(): Texts {
    return Object.fromEntries(Object.entries(this.readWithEmpty()).filter(([, value]) => value));
  }

  readWithEmpty(): Texts {
    const { fields, name } = this.#command;
    const texts = this.#texts;
    while (this.#at < this.#text.length) {
      const next = this.#nextPositional();
      if (next && fields[next]?.shape === "rest") return { ...texts, [next]: this.#text.slice(this.#at) };
      const named = this.#keyAt(this.#at) ?? this.#flagAt(this.#at);
      const key = named ? this.#known(named.typed) : next;
      const field = fields[key ?? ""];
      if (!key || !field) {
        const advice =
          ' Write each option as `key=value`. Put commas between volumes. Put quotes around a value with spaces: `"SQL Data"`.';
        throw new NotUnderstood(`I don't understand ${code(this.#word())}.`, `${advice} See ${code(`help ${name}`)}.`);
      }
      this.#at = named?.end ?? this.#at;
      const value = this.#value(field, named?.mark ?? "");
      if (texts[key])
        throw new Refusal(`${code(key)} is given twice: ${code(texts[key] ?? "")} and ${code(value)}. Keep one.`);
      texts[key] = value;
      if (this.#text[this.#at] === " ") this.#at++;
    }
    return texts;
  }

  #nextPositional(): string | undefined {
    const { fields } = this.#command;
    return Object.keys(fields).find((key) => fields[key]?.positional && !this.#texts[key]);
  }

  /** An optional one never takes a word that could belong to an option, as in `for 2h` or `upper-iops=1 500`. */
  #lacksRequiredPositional(): boolean {
    return this.#command.fields[this.#nextPositional() ?? ""]?.required === true;
  }

  /** Only the command's own keys count, so `rsync --delete` in a reason stays words. */
  #flagAt(at: number, inProse: boolean = false): Key | undefined {
    FLAG.lastIndex = at;
    const [whole, dashes, typed = "", next = ""] = FLAG.exec(this.#text) ?? [];
    if (!whole || !this.#keys.has(simplifyKey(typed))) return undefined;
    const isFlag = inProse
      ? dashes === "--" || (dashes && /[+\d]/.test(next))
      : dashes || (/^(?:at|for|since)$/i.test(typed) && !this.#lacksRequiredPositional());
    return isFlag ? { typed, mark: "", end: at + whole.length } : undefined;
  }

  /** Whether the text ends here, or goes on with another argument's key. */
  #valueEnds(at: number, inProse: boolean = false): boolean {
    return at >= this.#text.length || Boolean(this.#keyAt(at + 1) ?? this.#flagAt(at + 1, inProse));
  }

  #keyAt(at: number): Key | undefined {
    KEY.lastIndex = at;
    const [whole, mark = "", typed] = KEY.exec(this.#text) ?? [];
    return whole && typed ? { typed, mark, end: at + whole.length } : undefined;
  }

  #known(typed: string): string {
    const key = this.#keys.get(simplifyKey(typed));
    if (key) return key;
    const { fields, name } = this.#command;
    const keys = Object.keys(fields).filter((each) => !fields[each]?.positional && !isAttachment(fields[each]));
    const why = Object.entries(this.#command.refuses ?? {}).find(
      ([each]) => simplifyKey(each) === simplifyKey(typed),
    )?.[1];
    // Part of a key, such as `rate`, is not a typo, so every key that has that part is offered.
    const fullKeys = keys.filter((each) => each.split("-").includes(typed.toLowerCase())).map(code);
    const guess = fullKeys.length > 0 ? ` Did you mean ${formatList(fullKeys, "or")}?` : didYouMean(typed, keys);
    const advice = (why && ` ${why}`) || guess || ` Its options are ${formatList(keys.map(code), "and", 20)}.`;
    throw new Refusal(`${code(name)} has no option ${code(`${typed}=`)}.${advice}`);
  }

  /** `mark` opened before the key, as in `*upper-iops=2000*`, and closes after the value. */
  #value(field: Field, mark: string): string {
    // `key= other=1` leaves the first one empty.
    if (this.#text[this.#at - 1] === " " && this.#text[this.#at - 2] === "=" && this.#startsOption(this.#at)) return "";
    const quoted = this.#quoted(field, mark);
    if (quoted !== undefined) return quoted;
    if (field.spaced && !field.positional) return this.#spaced(field, mark);
    return stripMarks(this.#unquoted(field), field, mark);
  }

  #unquoted({ shape }: Field): string {
    if (shape === "prose") return this.#prose();
    return shape === "list" ? this.#list() : this.#word();
  }

  /** Reads as many words as the field accepts. Stray words after them are included, so that the field refuses the value. */
  #spaced(field: Field, mark: string): string {
    const start = this.#at;
    const mayBePositional = this.#nextPositional() !== undefined;
    const upTo = (end: number): string => stripMarks(this.#text.slice(start, end), field, mark);
    this.#word();
    let end = this.#at;
    for (let count = 1; count < MAX_WORDS_IN_A_VALUE; count++) {
      if (this.#at >= this.#text.length || this.#keyAt(this.#at + 1)) break;
      this.#at++;
      const word = this.#word();
      // In `qos set upper-iops=100 200`, the last number is the volume.
      if (this.#lacksRequiredPositional() && /^[1-9]\d*$/.test(word)) break;
      if (accepts(field, upTo(this.#at)) || (count === 1 && UNIT.test(word))) end = this.#at;
    }
    this.#at = end;
    while (!mayBePositional && !this.#valueEnds(this.#at)) {
      this.#at++;
      this.#word();
    }
    return upTo(this.#at);
  }

  /** Commas join words, and each item may have quotes of its own. */
  #list(): string {
    let value = "";
    for (;;) {
      LIST_WORD.lastIndex = this.#at;
      const word = LIST_WORD.exec(this.#text)?.[0] ?? "";
      this.#at += word.length;
      value += word.replaceAll('"', "");
      if (!this.#listGoesOn(value)) return value;
      this.#at++;
    }
  }

  #quoted({ shape }: Field, mark: string): string | undefined {
    const text = this.#text;
    const quote = text.charAt(this.#at);
    if (!quote || !"\"'`".includes(quote) || text.startsWith("``", this.#at)) return undefined;
    // A reason may hold quotes and apostrophes of its own, so the one to close it is followed by the end or by a key.
    let close: { at: number; next: number } | undefined;
    let isInInnerQuote = false;
    for (let at = text.indexOf(quote, this.#at + 1); at >= 0; at = text.indexOf(quote, at + 1)) {
      // Once a closing quote is found, the value never extends past a later key.
      if (close && text.slice(close.at, at).includes("=")) break;
      let next = at + (mark && text[at + 1] === mark ? 2 : 1);
      // In a list a comma leads on to the next item. Elsewhere it is only punctuation.
      if (shape === "list" && text[next] === ",") return undefined;
      if (/[.,;]/.test(text.charAt(next))) next++;
      if (next < text.length && text[next] !== " ") {
        const opens = /[ (="]/.test(text.charAt(at - 1));
        if (opens && close) break;
        isInInnerQuote = opens;
      } else if (shape !== "prose" || this.#valueEnds(next, true)) {
        close = { at, next };
        break;
      } else if (isInInnerQuote) isInInnerQuote = false;
      else close ??= { at, next };
    }
    if (!close) {
      throw new Refusal(
        `The ${quote === "`" ? "backtick" : "quote"} before ${code(this.#word().slice(1))} is never closed. Add the closing one.`,
      );
    }
    const value = text.slice(this.#at + 1, close.at).trim();
    this.#at = close.next;
    return value;
  }

  /** Reads up to the next `key=`. A misspelt key also ends the text, so that it is refused instead of ignored. */
  #prose(): string {
    const start = this.#at;
    this.#word();
    while (!this.#valueEnds(this.#at, true)) {
      this.#at++;
      this.#word();
    }
    return this.#text.slice(start, this.#at);
  }

  #startsOption(at: number): boolean {
    return this.#keys.has(simplifyKey(this.#keyAt(at)?.typed ?? ""));
  }

  #listGoesOn(soFar: string): boolean {
    if (this.#valueEnds(this.#at, true)) return false;
    return soFar.endsWith(",") || this.#text[this.#at + 1] === ",";
  }

  #word(): string {
    const space = this.#text.indexOf(" ", this.#at);
    const word = this.#text.slice(this.#at, space < 0 ? undefined : space);
    this.#at += word.length;
    return word;
  }
}
