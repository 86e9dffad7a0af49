import { z } from "zod";
import type { Feature } from "../../array/models.js";
import type { StorageArray } from "../../array/storage-array.js";
import { Refusal } from "../../common/errors.js";
import { code, formatList } from "../../common/text.js";

/** One argument. Help, the typed grammar and the form are all made from this. */
export interface Field<T = unknown> {
  label: string;
  hint: string;
  /** What the setting does, where its label does not say. The form shows it before the hint. */
  explanation?: string;
  /** Rarely used. While it is empty, the form puts it last. */
  rare?: boolean;
  /** Stands for the value in help, such as `VOLUMES` or `N`. */
  placeholder: string;
  /** Throws a Refusal that names the allowed values. */
  parse(text: string): T;
  required?: boolean;
  /** Typed without its key, in the order of the fields. */
  positional?: boolean;
  /** Other keys for it, such as the API's own name. */
  aliases?: readonly string[];
  /** A `prose` value may contain spaces. In a `list`, commas join words and stars are wildcards, not bold.
   * `rest` takes all the remaining text as it is, for the command to read.
   * A `file` comes only from a form. A `table` keeps its lines and tabs, and follows the command. */
  shape?: "prose" | "list" | "rest" | "file" | "table";
  /** Its value may be several words without quotes, such as `1h 30m` or `10 000`. */
  spaced?: boolean;
  needs?: Feature;
  /** Makes it a fixed list in the form. */
  choices?: readonly Suggestion[];
  /** Makes it a type-ahead in the form. */
  suggest?(array: StorageArray, typed: string): Promise<Suggestion[]>;
}

/** It has no key to type, and a request does not store it. */
export function isAttachment(field: Field | undefined): boolean {
  return field?.shape === "file" || field?.shape === "table";
}

export function accepts(field: Field, text: string): boolean {
  try {
    field.parse(text);
    return true;
  } catch (error) {
    if (error instanceof Refusal) return false;
    throw error;
  }
}

export interface Suggestion {
  /** Text that the field parses. */
  value: string;
  label: string;
}

export const MAX_SUGGESTIONS: number = 100;

export function matching(typed: string, all: readonly Suggestion[]): Suggestion[] {
  return all.filter(({ label }) => label.toLowerCase().includes(typed.toLowerCase()));
}

export type Fields = Readonly<Record<string, Field>>;

export type Args<F extends Fields> = {
  [K in keyof F]: F[K] extends { required: true } ? ReturnType<F[K]["parse"]> : ReturnType<F[K]["parse"]> | undefined;
};

export interface Command<F extends Fields = Fields> {
  /** The words that start it, such as `qos set`. */
  name: string;
  summary: string;
  /** Arguments only. */
  examples: readonly string[];
  fields: F;
  /** Sets of keys of which exactly one is needed. */
  oneOf?: readonly (readonly string[])[];
  /** Keys of which at least one is needed. */
  anyOf?: readonly string[];
  /** Said when none of those keys is given, instead of listing them. */
  ifNoneGiven?: string;
  /** Keys that people may expect it to take, each with the reason why it does not. */
  refuses?: Readonly<Record<string, string>>;
  needs?: Feature;
}

export function required<T>(field: Field<T>): Field<T> & { required: true } {
  return { ...field, required: true };
}

export function positional<T>(field: Field<T>): Field<T> & { required: true } {
  return { ...field, required: true, positional: true };
}

/** The text of each argument, by key, whether it was typed or came from a form. */
export type Texts = Readonly<Record<string, string>>;

export interface Checked {
  args: Args<Fields>;
  /** Arguments that are wrong. */
  errors: Refusal[];
  /** Arguments that are still needed. */
  missing: Refusal[];
}

export function checkArgs(command: Command, texts: Texts): Checked {
  const { data, error } = argsSchema(command).safeParse(texts);
  const errors = (error?.issues ?? []).map(({ message, path }) => new Refusal(message, String(path[0])));
  const missing = Object.entries(command.fields)
    .filter(([key, field]) => field.required && texts[key] === undefined)
    .map(([key, field]) => new Refusal(`${code(usageOfField(key, field))} is missing. ${field.hint}`, key));
  for (const keys of [...(command.oneOf ?? []), ...(command.anyOf ? [command.anyOf] : [])]) {
    const given = keys.filter((key) => texts[key] !== undefined);
    const choices = formatList(
      keys.map((key) => code(`${key}=`)),
      "or",
    );
    if (given.length === 0) missing.push(new Refusal(command.ifNoneGiven ?? `Give one of ${choices}.`, keys[0]));
    if (given.length > 1 && keys !== command.anyOf) errors.push(new Refusal(`Give only one of ${choices}.`, given[1]));
  }
  return { args: data ?? {}, errors, missing };
}

const SCHEMAS = new WeakMap<Command, z.ZodType<Args<Fields>>>();

function argsSchema(command: Command): z.ZodType<Args<Fields>> {
  const shape = (): [string, z.ZodType][] =>
    Object.entries(command.fields).map(([key, field]) => [key, schemaOf(field).optional()]);
  const schema = SCHEMAS.get(command) ?? z.object(Object.fromEntries(shape()));
  SCHEMAS.set(command, schema);
  return schema;
}

function schemaOf(field: Field): z.ZodType<unknown, string> {
  return z.string().transform((text, context) => {
    try {
      return field.parse(text);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      context.addIssue({ code: "custom", message: `${field.label}: ${error.message}` });
      return z.NEVER;
    }
  });
}

export function usageOfField(key: string, field: Field): string {
  return field.positional || isAttachment(field) ? field.placeholder : `${key}=${field.placeholder}`;
}

/** The command as someone would type it. */
export function commandText(command: Command, texts: Texts): string {
  const words = Object.entries(command.fields).flatMap(([key, field]) => {
    const text = texts[key];
    if (text === undefined) return [];
    const value = asArgument(text);
    return [field.positional ? value : `${key}=${value}`];
  });
  return [command.name, ...words].join(" ");
}

/** Quotes a value that has a space or an equals sign, so that it is read as one argument. */
export function asArgument(text: string): string {
  return /[\s=]/.test(text) ? `"${text}"` : text;
}
