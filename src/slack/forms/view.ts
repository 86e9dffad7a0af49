import type { InputBlock, KnownBlock, ModalView, PlainTextOption } from "@slack/types";
import type { Feature } from "../../array/models.js";
import type { Field, Suggestion } from "../../changes/arguments/command.js";
import { Refusal } from "../../common/errors.js";
import { formatList, formatNumber } from "../../common/text.js";
import { NOT_IN_FORCE } from "../../use-cases/commands/edit.js";
import type { Editing } from "../../workflow/approval/edit.js";
import type { SlashCommand } from "../commands/slash-command.js";
import { LIMITS, mrkdwn, plain, section, sections } from "../views/blocks.js";
import { join, type Markup, md, when } from "../views/markup.js";
import { blockIdOf, CHANGE_FORM, COMMAND_BLOCK, type Draft, INPUT, metadataOf, partIdOf } from "./draft.js";

/** What the form knows besides its draft. */
export interface FormContext {
  commands: readonly SlashCommand[];
  arrays: readonly string[];
  /** Unknown until an array is chosen and has answered; everything is offered till then. */
  features?: readonly Feature[];
  /** The keys of fields that the config turns off. */
  turnedOff: readonly string[];
  /** The lists that come from the config, by the key of their field. */
  choices: Readonly<Record<string, readonly Suggestion[]>>;
  /** What the config demands of a field, by its key. It follows the hint. */
  rules: Readonly<Record<string, string | undefined>>;
  /** The current values and load of the objects chosen so far, or why they can't be shown. */
  notes: readonly Markup[];
}

export const RARE_HEADING: string = "rare-heading";
const TITLE: string = "Request a change";
const EDIT_DURATION_HINT: string =
  "How long the change stays after it is applied, such as `30m` or `2h`. Without this, it keeps the end of the limit that it edits.";
const MAX_ENTRY_LENGTH: number = 3000;

export function option({ value, label }: Suggestion): PlainTextOption {
  return { text: plain(label, LIMITS.optionText), value };
}

export function noticeView(notice: Markup): ModalView {
  return { type: "modal", title: plain(TITLE), close: plain("Close"), blocks: sections(notice) };
}

/** Slack may refuse every later update, so the view itself says when to stop waiting. */
export function waitingView(text: string): ModalView {
  return noticeView(
    md`⏳ ${text}\nIf nothing happens within a minute, close this window and look for a message from me.`,
  );
}

export function formView(
  draft: Draft,
  { commands, arrays, features, turnedOff, choices, rules, notes }: FormContext,
): ModalView {
  const { command, texts, editing } = draft;
  const isOffered = ({ needs }: { needs?: Feature }): boolean => !needs || !features || features.includes(needs);
  const changes = commands.filter((each) => each.effect === "change" && (isOffered(each) || each === command));
  const hidden = [...turnedOff, ...(editing?.endsAt ? NOT_IN_FORCE : [])];
  // A typed option is shown even if the array lacks it, so that it is refused instead of silently dropped.
  const fields = Object.entries(command?.fields ?? {}).filter(
    ([key, field]) => key !== "array" && ((isOffered(field) && !hidden.includes(key)) || key in texts),
  );
  const hasTable = fields.some(([key, { shape }]) => shape === "table" && key in texts);
  const isRare = ([key, { rare }]: [string, Field]): boolean => rare === true && !(key in texts);
  const usual = fields.filter((each) => !isRare(each) && !(hasTable && each[1].shape === "file"));
  const hints: Record<string, string> = editing?.endsAt || editing?.keepsEnd ? { for: EDIT_DURATION_HINT } : {};
  const inputs = usual.map(([key, field]) =>
    inputsOf(
      key,
      { choices: choices[key], ...field, hint: [hints[key] ?? field.hint, rules[key]].join(" ").trim() },
      draft,
    ),
  );
  const rareInputs = fields.filter(isRare).flatMap(([key, field]) => inputsOf(key, field, draft));
  // An outlook is about all the entries, and current values only about the object.
  const notesAt = command?.shortForm ? usual.length : usual.findLastIndex(([, field]) => field.positional) + 1;
  const blocks: KnownBlock[] = [
    ...(arrays.length > 1 && !editing?.endsAt && (!command || command.change || command.shortForm)
      ? [
          chooser(
            "array",
            "Array",
            arrays.map((name) => ({ value: name, label: name })),
            texts.array,
          ),
        ]
      : []),
    ...(editing
      ? sections(editingNote(editing))
      : [
          chooser(
            COMMAND_BLOCK,
            "What to change",
            changes.map(({ name, summary }) => ({ value: name, label: `${name}: ${summary}` })),
            command?.name,
          ),
        ]),
    ...inputs.slice(0, notesAt).flat(),
    ...sections(join(notes)),
    ...inputs.slice(notesAt).flat(),
    ...(rareInputs.length > 0
      ? [{ ...section(mrkdwn(md`*More options*`)), block_id: RARE_HEADING }, ...rareInputs]
      : []),
  ];
  const frame = {
    title: plain(editing ? `Edit ${editing.id}` : TITLE),
    submit: plain(editing && !editing.endsAt ? "Save" : "Request"),
    close: plain("Cancel"),
  };
  return { type: "modal", callback_id: CHANGE_FORM, private_metadata: metadataOf(draft), ...frame, blocks };
}

function editingNote({ id, endsAt }: Editing): Markup {
  if (endsAt === undefined) return md`Editing ${id} removes any approvals that it has.`;
  return md`${id} is in force, so this makes a new request. That ends ${when(endsAt)} too, unless you fill in *Revert after*.`;
}

function chooser(
  block_id: string,
  label: string,
  choices: readonly Suggestion[],
  chosen: string | undefined,
): InputBlock {
  const options = choices.slice(0, LIMITS.options).map(option);
  const initial_option = options.find(({ value }) => value?.toLowerCase() === chosen?.toLowerCase());
  return {
    type: "input",
    block_id,
    dispatch_action: true,
    label: plain(label),
    element: { type: "static_select", action_id: INPUT, options, initial_option },
  };
}

function inputsOf(key: string, field: Field, draft: Draft): InputBlock[] {
  const { command, texts } = draft;
  const alternatives = command?.oneOf?.find((keys) => keys.includes(key));
  const labels = alternatives?.map((other) => command?.fields[other]?.label ?? other);
  const hint = [field.explanation, field.hint, labels && `Fill in exactly one of these: ${formatList(labels, "or")}.`];
  return elementsOf(field, texts[key]).map((element, index, { length }) => ({
    type: "input",
    block_id: partIdOf(blockIdOf(key, draft), index, length),
    optional: !field.required || index > 0,
    // Picking an object makes the form show its current values.
    dispatch_action: element.type.endsWith("_select"),
    label: plain(index > 0 ? `${field.label}, continued` : field.label),
    hint: plain(hint.filter(Boolean).join(" ").replaceAll("`", "")),
    element,
  }));
}

/** Cuts a list at commas into entries that Slack takes. */
function entriesOf({ label, shape }: Field, text: string): string[] {
  const entries: string[] = [];
  let rest = text;
  while (rest.length > MAX_ENTRY_LENGTH) {
    const cut = shape === "list" ? rest.lastIndexOf(",", MAX_ENTRY_LENGTH) : -1;
    if (cut <= 0) {
      throw new Refusal(
        `${label}: This is too long for a form, whose fields hold ${formatNumber(MAX_ENTRY_LENGTH)} characters. Type the whole command instead${shape === "table" ? ", with `reason=`, and with `array=` if there are several arrays" : ""}.`,
      );
    }
    entries.push(rest.slice(0, cut));
    rest = rest.slice(cut + 1);
  }
  return [...entries, rest];
}

function elementsOf(field: Field, text: string | undefined): InputBlock["element"][] {
  const { suggest, shape } = field;
  // Any file is taken, so that a workbook can be answered with advice.
  if (shape === "file") return [{ type: "file_input", action_id: INPUT, max_files: 1 }];
  const options = field.choices?.slice(0, LIMITS.options).map(option);
  const initial_option = options?.find(({ value }) => value === text);
  // Text that is not in the list stays as it was typed.
  if (options && (initial_option || !text))
    return [{ type: "static_select", action_id: INPUT, options, initial_option }];
  const parts = (shape === "list" ? text?.split(",") : text && [text]) || [];
  const fitsPicker = parts.length <= LIMITS.options && parts.every((part) => part && part.length <= LIMITS.optionValue);
  if (!suggest || !fitsPicker) {
    return entriesOf(field, text ?? "").map((entry) => ({
      type: "plain_text_input",
      action_id: INPUT,
      initial_value: entry || undefined,
      multiline: shape === "table" || undefined,
    }));
  }
  const chosen = [...new Set(parts)].map((value) => option({ value, label: value }));
  const picker = { action_id: INPUT, min_query_length: 0, placeholder: plain("Choose, or type to search") };
  return shape === "list"
    ? [{ type: "multi_external_select", ...picker, initial_options: chosen.length > 0 ? chosen : undefined }]
    : [{ type: "external_select", ...picker, initial_option: chosen[0] }];
}
