import type {
  ActionsBlock,
  Button,
  ContextBlock,
  KnownBlock,
  MrkdwnElement,
  PlainTextElement,
  SectionBlock,
} from "@slack/types";
import { shorten } from "../../common/text.js";
import type { Markup } from "./markup.js";
import { shortenRepeatedNames } from "./volumes/volume-names.js";

/** Slack refuses a whole message that exceeds any one of these. */
export const LIMITS = {
  sectionText: 3000,
  messageText: 3000,
  headerText: 150,
  buttonText: 75,
  buttonValue: 2000,
  confirmText: 300,
  optionText: 75,
  optionValue: 150,
  options: 100,
  modalTitle: 24,
} as const;

export interface Message {
  /** What notifications and screen readers use. */
  text: string;
  blocks: KnownBlock[];
}

export interface Answer extends Message {
  /** Sent instead if Slack refuses `blocks`. */
  plainBlocks?: KnownBlock[];
}

export function plain(text: string, maxLength: number = LIMITS.sectionText): PlainTextElement {
  return { type: "plain_text", text: shorten(text, maxLength), emoji: false };
}

export function mrkdwn({ text }: Markup): MrkdwnElement {
  return { type: "mrkdwn", text: splitText(text, LIMITS.sectionText)[0] ?? " ", verbatim: true };
}

/** Without `expand`, Slack may fold a plan or a warning behind "Show more" while its buttons stay visible. */
export function section(text: MrkdwnElement | PlainTextElement): SectionBlock {
  return { type: "section", text, expand: true };
}

/** As many sections as the text needs. */
export function sections(markup: Markup): SectionBlock[] {
  return splitText(markup.text, LIMITS.sectionText).map((text) => section({ type: "mrkdwn", text, verbatim: true }));
}

/** Someone's own words. Slack has no escape for `*` or `_`, so they go as plain text. */
export function quotation(label: string, words: string | undefined): SectionBlock[] {
  return words ? [section(plain(`${label}: “${words}”`))] : [];
}

export function context(markup: Markup | undefined): ContextBlock[] {
  return markup?.text ? [{ type: "context", elements: [mrkdwn(markup)] }] : [];
}

export function button(action: string, label: string, value: string, style?: Button["style"]): Button {
  return { type: "button", action_id: action, text: plain(label, LIMITS.buttonText), value, ...(style && { style }) };
}

export function actions(buttons: readonly Button[]): ActionsBlock[] {
  return buttons.length > 0 ? [{ type: "actions", elements: [...buttons] }] : [];
}

export function message(summary: Markup, blocks: KnownBlock[] = sections(summary)): Message {
  return { text: splitText(summary.text, LIMITS.messageText)[0] ?? "", blocks: shortenRepeatedNames(blocks) };
}

/** Splits at a line's end, or else at a space, and never inside an entity or a link. */
function splitText(text: string, maxLength: number): string[] {
  const found: string[] = [];
  let rest = text;
  while (rest.length > maxLength) {
    const head = rest.slice(0, maxLength).replace(/<[^>]*$|&\w*$/, "");
    const cut = [head.lastIndexOf("\n"), head.lastIndexOf(" "), head.length].find((at) => at > 0) ?? maxLength;
    found.push(rest.slice(0, cut));
    rest = rest.slice(cut).trimStart();
  }
  return rest ? [...found, rest] : found;
}
