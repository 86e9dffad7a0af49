import type { ViewOutput } from "@slack/bolt";
import { z } from "zod";
import type { Texts } from "../../changes/arguments/command.js";
import { parseJson } from "../../common/json.js";
import type { Editing } from "../../workflow/approval/edit.js";
import type { SlashCommand } from "../commands/slash-command.js";
import { slackFileSchema } from "../download.js";
import { normalise, normaliseTable, unwrap } from "../grammar/normalise.js";

export const CHANGE_FORM: string = "change-form";
export const COMMAND_BLOCK: string = "command";
export const INPUT: string = "form.input";
export const MORE_OPTIONS: string = "form.more";

/** A form's contents. It lives in the view alone, so any replica can take the next step. */
export interface Draft {
  command: SlashCommand | undefined;
  /** The same texts that typing the command would give. */
  texts: Texts;
  /** The form edits this request, instead of making a new one. */
  editing?: Editing;
  /** On a short form: the keys of the other fields that it shows, or `MORE_OPTIONS` for all. */
  unfolded?: readonly string[];
}

export const editingSchema: z.ZodType<Editing> = z.object({
  id: z.string(),
  version: z.string(),
  endsAt: z.number().optional(),
  keepsEnd: z.boolean().optional(),
});
const metadataSchema = z
  .object({
    command: z.string().optional(),
    array: z.string().optional(),
    editing: editingSchema.optional(),
    unfolded: z.array(z.string()).optional(),
    /** The entries of a short form's folded fields. */
    carried: z.record(z.string(), z.string()).optional(),
  })
  .catch({});

/** Type-ahead queries come without the form's entries, so what they need is kept in its metadata. It is checked like typed text. */
export function metadataOf({ command, texts, editing, unfolded }: Draft, carried?: Texts): string {
  return JSON.stringify({ command: command?.name, array: texts.array, editing, unfolded, carried });
}

/** Slack keeps an entry while its block id stays, so a field's id names the choices that it depends on. */
export function blockIdOf(key: string, { command, texts }: Draft): string {
  if (key === "reason" || key === "array") return key;
  return `${key}@${command?.name}@${command?.fields[key]?.suggest ? (texts.array?.toLowerCase() ?? "") : ""}`;
}

/** A list that is too long for one input has several. Their ids include the count, so that Slack drops stale entries. */
export function partIdOf(blockId: string, index: number, count: number): string {
  return count === 1 ? blockId : `${blockId}@${index + 1}/${count}`;
}

export function isPartOf(partId: string, blockId: string): boolean {
  return partId.replace(/@\d+\/\d+$/, "") === blockId;
}

export function keyOf(blockId: string): string {
  return blockId.split("@")[0] ?? "";
}

type FormView = Pick<ViewOutput, "private_metadata"> & Partial<Pick<ViewOutput, "state">>;

export function draftOf(view: FormView, commands: readonly SlashCommand[]): Draft {
  const metadata = metadataSchema.parse(parseJson(view.private_metadata));
  const entries = Object.entries(view.state?.values ?? {}).map(([blockId, { [INPUT]: state }]) => {
    const picked = state?.selected_options?.map(({ value }) => value).join(",") ?? state?.selected_option?.value;
    const file = state?.files?.[0] && JSON.stringify(slackFileSchema.safeParse(state.files[0]).data ?? {});
    const isTable = commands.some(({ fields }) => fields[keyOf(blockId)]?.shape === "table");
    return [blockId, picked ?? file ?? (isTable ? normaliseTable : normalise)(state?.value ?? "")] as const;
  });
  const entered = new Map(entries.filter(([, text]) => text));
  const name = entered.get(COMMAND_BLOCK) ?? metadata.command;
  const array = entered.get("array") ?? metadata.array;
  const command = commands.find((each) => each.name === name && each.effect === "change");
  const scope: Draft = { command, texts: array ? { array } : {} };
  const textIn = (blockId: string): string =>
    [...entered]
      .filter(([id]) => isPartOf(id, blockId))
      .sort(([a], [b]) => a.localeCompare(b, "en", { numeric: true }))
      .map(([, text]) => text)
      .join(",");
  const texts = Object.entries(command?.fields ?? {}).flatMap(([key, { shape }]) => {
    // What was typed before any array was chosen carries over. What was picked on another array does not.
    const text = textIn(blockIdOf(key, scope)) || textIn(blockIdOf(key, { command, texts: {} }));
    return text ? [[key, shape ? text : unwrap(text)]] : [];
  });
  const { editing, unfolded, carried } = metadata;
  return { command, texts: { ...carried, ...Object.fromEntries(texts), ...scope.texts }, editing, unfolded };
}
