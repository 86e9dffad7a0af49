import type { InputBlock, KnownBlock, ModalView } from "@slack/types";
import { code } from "../../common/text.js";
import { button, mrkdwn, plain, section } from "../views/blocks.js";
import { join, md } from "../views/markup.js";
import { type Draft, keyOf, MORE_OPTIONS, metadataOf } from "./draft.js";
import { RARE_HEADING } from "./view.js";

const MAX_METADATA_LENGTH: number = 3000;

/** A placeholder takes no line of its own, as a hint does. */
const PLACEHOLDERS: Readonly<Record<string, string>> = {
  iops: "For all together, such as 20k",
  rate: "For all together, such as 400",
  for: "Such as 30m or 2h",
};

/**
 * Folds a whole form to one phone screen. The entries of the folded fields travel in its metadata, and a line names
 * them. A field that was needed once stays, so that none vanishes while someone types in it.
 */
export function shortView(whole: ModalView, draft: Draft, needs: readonly string[]): ModalView {
  const { command, texts, editing, unfolded = [] } = draft;
  const short = command?.shortForm ?? [];
  const extra = [...new Set([...unfolded, ...needs, ...(texts.emergency ? ["emergency"] : [])])];
  const isShown = (key: string): boolean => short.includes(key) || extra.includes(key);
  const carried = Object.entries(texts).filter(([key]) => !isShown(key));
  const private_metadata = metadataOf({ ...draft, unfolded: extra }, Object.fromEntries(carried));
  const all = (whole.blocks as KnownBlock[]).map((block) => (block.type === "input" ? live(block) : block));
  if (extra.includes(MORE_OPTIONS) || private_metadata.length > MAX_METADATA_LENGTH)
    return { ...whole, blocks: all, private_metadata: metadataOf({ ...draft, unfolded: [MORE_OPTIONS] }) };

  const blocks = all.flatMap((block): KnownBlock[] => {
    if (block.type !== "input") return block.block_id === RARE_HEADING ? [] : [block];
    const key = keyOf(block.block_id ?? "");
    return isShown(key) ? [short.includes(key) || key === "emergency" ? withoutHint(block, key) : block] : [];
  });
  const entries = carried.map(([key, text]) => md`${command?.fields[key]?.label}: ${code(text)}`);
  const rest = {
    ...section(mrkdwn(entries.length > 0 ? join(entries, " · ") : md`_Victim, start time, repeating hours_`)),
    accessory: button(MORE_OPTIONS, "More options", "all"),
  };
  return { ...whole, private_metadata, blocks: [...blocks, rest], ...(!editing && { title: plain("Limit") }) };
}

function withoutHint({ hint: _hint, ...block }: InputBlock, key: string): InputBlock {
  const text = PLACEHOLDERS[key];
  const { element } = block;
  return text && element.type === "plain_text_input"
    ? { ...block, element: { ...element, placeholder: plain(text) } }
    : block;
}

/** The outlook must stay true, so typing tells the bot too. The reason decides nothing. */
function live(block: InputBlock): InputBlock {
  const { element, block_id } = block;
  if (element.type !== "plain_text_input" || block_id === "reason") return block;
  return {
    ...block,
    dispatch_action: true,
    element: { ...element, dispatch_action_config: { trigger_actions_on: ["on_character_entered"] } },
  };
}
