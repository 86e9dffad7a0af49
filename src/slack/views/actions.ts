import type { Button } from "@slack/types";
import { button } from "./blocks.js";

/** Buttons stay in channels for years, so none of these ids may ever change. */
export const ACTION = {
  approve: "request.approve",
  reject: "request.reject",
  cancel: "request.cancel",
  replan: "request.replan",
  undo: "request.undo",
  extend: "request.extend",
  keep: "request.keep",
  recheck: "request.recheck",
  close: "request.close",
  run: "command.run",
  page: "command.page",
  share: "command.share",
} as const;

/** A button that does what typing the command would do, with the same checks. So a forged value gains nothing. */
export interface Shortcut {
  label: string;
  command: string;
}

/** Action ids must differ within a block, hence the place after the `#`. */
export function shortcutButton({ label, command }: Shortcut, place: number, action: string = ACTION.run): Button {
  return button(`${action}#${place}`, label, command);
}
