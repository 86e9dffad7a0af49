import type { Button } from "@slack/types";
import type { AuditEntry } from "../../../store/audit/hash-chain.js";
import { type Action, isAction } from "../../../workflow/policy/permissions.js";
import { TOKEN_LENGTH, termsDigest, tokenOf } from "../../../workflow/request/identity.js";
import type { Request } from "../../../workflow/request/request.js";
import { button } from "../blocks.js";

/** Buttons stay in channels for years, so none of these ids may ever change. */
export const ACTION = {
  approve: "request.approve",
  reject: "request.reject",
  cancel: "request.cancel",
  replan: "request.replan",
  edit: "request.edit",
  askAgain: "request.ask-again",
  nudge: "request.nudge",
  undo: "request.undo",
  extend: "request.extend",
  keep: "request.keep",
  emergency: "request.emergency",
  lift: "request.lift",
  review: "request.review",
  recheck: "request.recheck",
  close: "request.close",
  run: "command.run",
  form: "command.form",
  page: "command.page",
  share: "command.share",
} as const;

/** What a button does to its request. Nothing for a button that runs a command. */
export function actionOfButton(actionId: string): Action | undefined {
  if (actionId === ACTION.emergency) return "edit";
  const [name = ""] = Object.entries(ACTION).find(([, id]) => id === actionId) ?? [];
  return isAction(name) ? name : undefined;
}

/** A button that does what typing the command would do, with the same checks. So a forged value gains nothing. */
export interface CommandButton {
  label: string;
  command: string;
  /** The token of the request or audit entry that the command names. */
  token?: string;
  /** Opens the form with the command filled in, even if nothing is missing. */
  opensForm?: boolean;
  style?: Button["style"];
}

/** Action ids must differ within a block, so the button's position follows a `#`. */
export function commandButton(
  { label, command, token, opensForm, style }: CommandButton,
  position: number,
  action: string = opensForm ? ACTION.form : ACTION.run,
): Button {
  return button(`${action}#${position}`, label, withToken(command, token), style);
}

/** A button for this request, and not for a later one that reuses its id. Approve also carries a digest of the plan. */
export function requestButton(action: string, label: string, request: Request, style?: Button["style"]): Button {
  const pointer = action === ACTION.approve ? `${request.id} ${termsDigest(request)}` : request.id;
  return button(action, label, withToken(pointer, tokenOf(request)), style);
}

export function entryToken({ hash }: AuditEntry): string {
  return hash.slice(0, TOKEN_LENGTH);
}

const TOKEN_AT_END: RegExp = new RegExp(` token:([0-9a-f]{${TOKEN_LENGTH}})$`);

export function withToken(value: string, token: string | undefined): string {
  return token ? `${value} token:${token}` : value;
}

export function splitToken(buttonValue: string): { value: string; token: string | undefined } {
  return { value: buttonValue.replace(TOKEN_AT_END, ""), token: TOKEN_AT_END.exec(buttonValue)?.[1] };
}
