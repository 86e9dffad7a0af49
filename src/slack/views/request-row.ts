import { describePlan } from "../../changes/wording.js";
import { code } from "../../common/text.js";
import type { Request } from "../../workflow/request.js";
import { tokenOf } from "../../workflow/token.js";
import { md, mention, when } from "./markup.js";
import type { Row } from "./report.js";
import { STATE_LOOKS } from "./states.js";

export function requestRow(request: Request): Row {
  const { id, state, plan, array, requester, createdAt, slot, revert } = request;
  const { icon, words } = STATE_LOOKS[state];
  const time = revert
    ? md`reverts ${when(revert.at)}`
    : slot && state === "approved"
      ? md`runs ${when(slot.from)}`
      : when(createdAt);
  return {
    text: md`${icon} *${id}* ${words.toLowerCase()} · ${mention(requester)} · ${time} · ${code(array)}\n${describePlan(plan, 1)}`,
    shortcut: { label: "Show", command: `show ${id}`, token: tokenOf(request) },
  };
}
