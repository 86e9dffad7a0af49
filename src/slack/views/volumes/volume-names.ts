import type { KnownBlock } from "@slack/types";

/** What `volumeName` writes: the label if there is one, the id in hex, and the id in decimal. */
const FULL_NAME: RegExp = /(?:(`[^`\n]+`) )?(`00:[0-9A-F]{2}:[0-9A-F]{2}`) \(\d+\)/g;

/**
 * Names each volume in full once, and by its label after that. Volumes that share a label keep their full names.
 * It works on the finished message, because the sentences are written in many places and some were stored long ago.
 */
export function shortenRepeatedNames(blocks: readonly KnownBlock[]): KnownBlock[] {
  const idsByLabel = new Map<string | undefined, Set<string | undefined>>();
  for (const block of blocks) {
    for (const [, label, id] of (markupOf(block) ?? "").matchAll(FULL_NAME))
      idsByLabel.set(label, (idsByLabel.get(label) ?? new Set()).add(id));
  }
  const named = new Set<string>();
  const shorten = (fullName: string, label: string | undefined, id: string): string => {
    const isRepeat = named.has(fullName);
    named.add(fullName);
    if (!isRepeat) return fullName;
    if (label === undefined) return id;
    return idsByLabel.get(label)?.size === 1 ? label : fullName;
  };
  return blocks.map((block) =>
    block.type === "section" && block.text?.type === "mrkdwn"
      ? { ...block, text: { ...block.text, text: block.text.text.replace(FULL_NAME, shorten) } }
      : block,
  );
}

function markupOf(block: KnownBlock): string | undefined {
  return block.type === "section" && block.text?.type === "mrkdwn" ? block.text.text : undefined;
}
