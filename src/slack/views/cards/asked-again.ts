import type { KnownBlock } from "@slack/types";
import { formatList } from "../../../common/text.js";
import { tokenOf } from "../../../workflow/request/identity.js";
import type { Request } from "../../../workflow/request/request.js";
import { actions, sections } from "../blocks.js";
import { type Markup, md } from "../markup.js";
import { commandButton } from "./buttons.js";

const MAX_BUTTONS: number = 5;

export function askedAgainLine({ state, askedAgainIn }: Request): Markup | undefined {
  if (!askedAgainIn || (state !== "pending" && state !== "approved")) return undefined;
  return md`⚠️ *Its requester asked again for the same setting, in ${askedAgainIn}.* This request may be a mistake.`;
}

/** The end of a receipt, for someone who already had requests pending for the same setting. */
export function offerToCancel(earlier: readonly Request[]): KnownBlock[] {
  if (earlier.length === 0) return [];
  const ids = formatList(earlier.map(({ id }) => id));
  const buttons = earlier
    .slice(-MAX_BUTTONS)
    .map((each, index) =>
      commandButton({ label: `Cancel ${each.id}`, command: `cancel ${each.id}`, token: tokenOf(each) }, index),
    );
  return [
    ...sections(md`⚠️ You also have ${ids} pending for the same setting. Cancel what you no longer want.`),
    ...actions(buttons),
  ];
}
