import type { KnownBlock } from "@slack/types";
import { z } from "zod";
import type { View } from "./model.js";
import { SlackRefusal } from "./workspace.js";

// Slack's documented limits, for the blocks that the bot uses. One bad field refuses the whole call.

const upTo = (max: number): z.ZodString => z.string().min(1).max(max);
const plain = (max: number): z.ZodType =>
  z.strictObject({ type: z.literal("plain_text"), text: upTo(max), emoji: z.boolean().optional() });
const text = (max: number): z.ZodType =>
  z.union([
    plain(max),
    z.strictObject({ type: z.literal("mrkdwn"), text: upTo(max), verbatim: z.boolean().optional() }),
  ]);
const distinct = (values: unknown[]): boolean => new Set(values.filter(Boolean)).size === values.filter(Boolean).length;

const option = z.strictObject({ text: plain(75), value: upTo(150), description: plain(75).optional() });
export const optionsSchema: z.ZodType = z.array(option).max(100);

const style = z.enum(["primary", "danger"]).optional();
const action = { action_id: upTo(255) };
const picker = { ...action, placeholder: plain(150).optional() };
const external = { ...picker, min_query_length: z.int().optional() };
const element = z.discriminatedUnion("type", [
  z.strictObject({
    type: z.literal("button"),
    ...action,
    text: plain(75),
    value: upTo(2000).optional(),
    style,
    confirm: z
      .strictObject({ title: plain(100), text: text(300), confirm: plain(30), deny: plain(30), style })
      .optional(),
  }),
  z.strictObject({
    type: z.literal("plain_text_input"),
    ...picker,
    initial_value: z.string().max(3000).optional(),
    max_length: z.int().max(3000).optional(),
    multiline: z.boolean().optional(),
    dispatch_action_config: z
      .strictObject({ trigger_actions_on: z.array(z.enum(["on_enter_pressed", "on_character_entered"])).min(1) })
      .optional(),
  }),
  z
    .strictObject({
      type: z.literal("static_select"),
      ...picker,
      options: z.array(option).min(1).max(100),
      initial_option: option.optional(),
    })
    .refine(
      ({ options, initial_option }) =>
        !initial_option || options.some((each) => JSON.stringify(each) === JSON.stringify(initial_option)),
    ),
  z.strictObject({
    type: z.literal("file_input"),
    ...action,
    filetypes: z.array(z.string()).optional(),
    max_files: z.int().min(1).max(10).optional(),
  }),
  z.strictObject({ type: z.literal("external_select"), ...external, initial_option: option.optional() }),
  z.strictObject({
    type: z.literal("multi_external_select"),
    ...external,
    initial_options: z.array(option).min(1).max(100).optional(),
  }),
]);

const chart = z
  .strictObject({
    type: z.enum(["line", "area", "bar"]),
    series: z
      .array(z.strictObject({ name: upTo(20), data: z.array(z.strictObject({ label: upTo(20), value: z.number() })) }))
      .min(1)
      .max(12),
    axis_config: z.strictObject({
      categories: z.array(upTo(20)).min(1).max(20).refine(distinct),
      x_label: upTo(50).optional(),
      y_label: upTo(50).optional(),
    }),
  })
  .refine(({ series, axis_config }) =>
    series.every(({ data }) => String(data.map(({ label }) => label)) === String(axis_config.categories)),
  );

const id = { block_id: upTo(255).optional() };
const block = z.discriminatedUnion("type", [
  z.strictObject({
    type: z.literal("section"),
    ...id,
    text: text(3000).optional(),
    fields: z.array(text(2000)).max(10).optional(),
    accessory: element.optional(),
    expand: z.boolean().optional(),
  }),
  z.strictObject({ type: z.literal("header"), ...id, text: plain(150) }),
  z.strictObject({ type: z.literal("divider"), ...id }),
  z.strictObject({ type: z.literal("context"), ...id, elements: z.array(text(3000)).min(1).max(10) }),
  z.strictObject({
    type: z.literal("actions"),
    ...id,
    elements: z
      .array(element)
      .min(1)
      .max(25)
      .refine((all) => distinct(all.map((each) => each.action_id))),
  }),
  z
    .strictObject({
      type: z.literal("input"),
      ...id,
      label: plain(2000),
      hint: plain(2000).optional(),
      optional: z.boolean().optional(),
      dispatch_action: z.boolean().optional(),
      element,
    })
    .refine((input) => !(input.dispatch_action && input.element.type === "file_input"), "a file input sends no action"),
  z.strictObject({ type: z.literal("data_visualization"), ...id, title: upTo(50), chart }),
]);

const blocks = (max: number): z.ZodType<z.infer<typeof block>[]> =>
  z
    .array(block)
    .max(max)
    .refine((all) => distinct(all.map((each) => each.block_id)), "block_id must be unique");

const viewSchema = z
  .strictObject({
    type: z.enum(["modal", "home"]),
    blocks: blocks(100),
    callback_id: upTo(255).optional(),
    private_metadata: z.string().max(3000).optional(),
    title: plain(24).optional(),
    submit: plain(24).optional(),
    close: plain(24).optional(),
  })
  .refine((view) => view.type === "home" || view.title, "a modal needs a title")
  .refine((view) => view.submit || view.blocks.every(({ type }) => type !== "input"), "inputs need a submit button")
  .refine((view) => view.blocks.every(({ type }) => type !== "data_visualization"), "charts work in messages only");

function require<T>(schema: z.ZodType, value: unknown, code: string): T {
  const issues = schema.safeParse(value).error?.issues;
  if (issues)
    throw new SlackRefusal(
      code,
      issues.map(({ message, path }) => `${message} [json-pointer:/${path.join("/")}]`),
    );
  return value as T;
}

export function checkBlocks(value: unknown, slack: { charts: boolean; worstCase: boolean }): KnownBlock[] | undefined {
  if (value === undefined) return undefined;
  const checked = require<KnownBlock[]>(blocks(50), value, "invalid_blocks");
  const charts = checked.filter(({ type }) => type === "data_visualization").length;
  if (charts > (slack.charts ? 2 : 0))
    throw new SlackRefusal("invalid_blocks", ["unsupported type: data_visualization"]);
  if (slack.worstCase && /"value":" +"/.test(JSON.stringify(checked)))
    throw new SlackRefusal("invalid_blocks", ["a button's value is blank"]);
  const shown = JSON.stringify(checked).match(/"text":"(?:[^"\\]|\\.)*"/g) ?? [];
  if (shown.join("").length > 13_200) throw new SlackRefusal("msg_blocks_too_long");
  return checked;
}

export function checkView(value: unknown): Omit<View, "id" | "hash"> {
  return require(viewSchema, value, "invalid_arguments");
}
