import type { Command, Field, Texts } from "../../changes/command.js";
import { Refusal } from "../../common/errors.js";
import { code, didYouMean, listed } from "../../common/text.js";
import { unwrap } from "./normalise.js";

/** A key and its `=`, perhaps behind the dashes of a shell habit or the mark that opens bold or code. */
const KEY: RegExp = /([`*_~]?)[-–—]{0,2}([a-z][\w–—-]{0,40}?)[`*]? ?= ?/iy;
/** A word that belongs to the value before it: a unit, or the time after a date. */
const TAIL: RegExp =
  / (?:[kmgt]i?b(?:\/s|ps)?|iops|k|(?:h(?:ours?)?|min(?:ute)?s?|days?)|\d\d?:\d\d(?::\d\d)?(?:z|[+-]\d\d:?\d\d)?)(?= |$)/iy;

const LIST_WORD: RegExp = /(?:"[^"]{0,64}"|[^ ])*/y;

function simplify(key: string): string {
  return key.toLowerCase().replace(/[-_–—]/g, "");
}

/** Reads a command's arguments from normalised text, left to right, in linear time. */
export class ArgumentReader {
  readonly #command: Command;
  readonly #text: string;
  readonly #keys = new Map<string, string>();
  #at = 0;

  constructor(command: Command, text: string) {
    this.#command = command;
    this.#text = text;
    for (const [key, field] of Object.entries(command.fields)) {
      for (const name of [key, ...(field.aliases ?? [])]) this.#keys.set(simplify(name), key);
    }
  }

  read(): Texts {
    const { fields, name } = this.#command;
    const texts: Record<string, string> = {};
    while (this.#at < this.#text.length) {
      const named = this.#keyAt(this.#at);
      const key = named
        ? this.#known(named.typed)
        : Object.keys(fields).find((k) => fields[k]?.positional && !(k in texts));
      const field = fields[key ?? ""];
      if (!key || !field) {
        const advice =
          ' Write each value as `key=value`, put commas between volumes, and quote what has spaces: `"SQL Data"`.';
        throw new Refusal(`I don't know what to do with ${code(this.#word())}.${advice} See ${code(`help ${name}`)}.`);
      }
      this.#at = named?.end ?? this.#at;
      const value = this.#value(field, named?.mark ?? "");
      if (key in texts)
        throw new Refusal(`${code(key)} is given twice: ${code(texts[key] ?? "")} and ${code(value)}. Keep one.`);
      if (value) texts[key] = value;
      if (this.#text[this.#at] === " ") this.#at++;
    }
    return texts;
  }

  #keyAt(at: number): { typed: string; mark: string; end: number } | undefined {
    KEY.lastIndex = at;
    const [whole, mark = "", typed] = KEY.exec(this.#text) ?? [];
    return whole && typed ? { typed, mark, end: at + whole.length } : undefined;
  }

  #known(typed: string): string {
    const key = this.#keys.get(simplify(typed));
    if (key) return key;
    const { fields, name } = this.#command;
    const keys = Object.keys(fields).filter((each) => !fields[each]?.positional);
    const why = Object.entries(this.#command.refuses ?? {}).find(([each]) => simplify(each) === simplify(typed))?.[1];
    // Half a key, such as `rate`, is no slip of the thumb.
    const wholes = keys.filter((each) => each.split("-").includes(typed.toLowerCase())).map(code);
    const guess = wholes.length > 0 ? ` Did you mean ${listed(wholes, "or")}?` : didYouMean(typed, keys);
    const advice = (why && ` ${why}`) || guess || ` It takes ${listed(keys.map(code), "and", 20)}.`;
    throw new Refusal(`${code(name)} takes no ${code(`${typed}=`)}.${advice}`);
  }

  /** `mark` opened before the key, as in `*upper-iops=2000*`, and closes after the value. */
  #value(field: Field, mark: string): string {
    // `key= other=1` leaves the first one empty.
    if (this.#text[this.#at - 1] === " " && this.#text[this.#at - 2] === "=" && this.#startsOption(this.#at)) return "";
    const quoted = this.#quoted(field, mark);
    if (quoted !== undefined) return quoted;
    let value = this.#unquoted(field);
    TAIL.lastIndex = this.#at;
    const tail = /\d$/.test(value) && !field.positional ? (TAIL.exec(this.#text)?.[0] ?? "") : "";
    this.#at += tail.length;
    value += tail;
    if (mark && value.endsWith(mark)) value = value.slice(0, -1);
    if (field.shape === "prose") return value;
    // Phones add a full stop after two spaces, and people put commas between arguments.
    return unwrap(
      field.positional ? value : value.replace(/(?<=\w)[.,]$/, ""),
      field.shape === "list" ? "`_~" : undefined,
    );
  }

  #unquoted({ shape }: Field): string {
    if (shape === "prose") return this.#prose();
    return shape === "list" ? this.#list() : this.#word();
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
    for (let at = text.indexOf(quote, this.#at + 1); at >= 0; at = text.indexOf(quote, at + 1)) {
      let next = at + (mark && text[at + 1] === mark ? 2 : 1);
      // In a list a comma leads on to the next item. Elsewhere it is only punctuation.
      if (shape === "list" && text[next] === ",") return undefined;
      if (/[.,;]/.test(text.charAt(next))) next++;
      if (next < text.length && text[next] !== " ") continue;
      close ??= { at, next };
      if (shape !== "prose" || next === text.length || this.#keyAt(next + 1)) {
        close = { at, next };
        break;
      }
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

  /** Runs on to the next `key=`. A misspelt one ends it too, so that it is refused instead of being swallowed. */
  #prose(): string {
    const start = this.#at;
    this.#word();
    while (this.#at < this.#text.length && !this.#keyAt(this.#at + 1)) {
      this.#at++;
      this.#word();
    }
    return this.#text.slice(start, this.#at);
  }

  #startsOption(at: number): boolean {
    return this.#keys.has(simplify(this.#keyAt(at)?.typed ?? ""));
  }

  #listGoesOn(soFar: string): boolean {
    if (this.#at >= this.#text.length || this.#keyAt(this.#at + 1)) return false;
    return soFar.endsWith(",") || this.#text[this.#at + 1] === ",";
  }

  #word(): string {
    const space = this.#text.indexOf(" ", this.#at);
    const word = this.#text.slice(this.#at, space < 0 ? undefined : space);
    this.#at += word.length;
    return word;
  }
}
