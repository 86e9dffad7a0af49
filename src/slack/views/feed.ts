import { describePlan } from "../../changes/wording.js";
import { code } from "../../common/text.js";
import type { AuditEntry } from "../../store/audit-chain.js";
import { type Request, STATES } from "../../workflow/request.js";
import { type Message, message } from "./blocks.js";
import { link, md, mention } from "./markup.js";
import { STATE_LOOKS } from "./states.js";

/** One line for the notify channels: who, which object, before → after, and a link. */
export function feedMessage(entry: AuditEntry, request: Request, permalink: string | undefined): Message {
  const { icon, words } = STATE_LOOKS[STATES.find((state) => state === entry.type) ?? request.state];
  const verb = entry.type === "applied" ? md`changed` : md`tried to change`;
  const outcome = entry.type !== "applied" && md` · *${words}*`;
  return message(
    md`${icon} ${mention(request.requester)} ${verb} ${describePlan(request.plan)} on ${code(request.array)}${outcome} · ${link(permalink, request.id)}`,
  );
}
