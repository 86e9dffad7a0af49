import type { Button, KnownBlock, TextObject } from "@slack/types";
import { chartOf } from "./chart.js";
import { askToConfirm } from "./confirm.js";
import { type Child, h } from "./dom.js";
import { mrkdwn } from "./mrkdwn.js";
import type { Session } from "./session.js";

/** `place` is the ts of the block's message, or the id of its view. */
export function blockOf(block: KnownBlock, place: string, session: Session): Child {
  const text = (object: TextObject | undefined): HTMLElement =>
    h("div", { className: "text" }, ...(object?.type === "mrkdwn" ? mrkdwn(object.text, session) : [object?.text]));
  const button = (element: { type: string } | undefined): Child => {
    if (element?.type !== "button") return undefined;
    const { action_id = "", value, style = "", text: label, confirm } = element as Button;
    const click = (): unknown => session.act({ act: "click", place, action_id, value });
    const onclick = confirm ? (): void => askToConfirm(confirm, click) : click;
    return h("button", { type: "button", className: `button ${style}`, onclick }, label.text);
  };
  switch (block.type) {
    case "section":
      return h("div", { className: "section" }, text(block.text), button(block.accessory));
    case "header":
      return h("h3", {}, block.text.text);
    case "context":
      return h("div", { className: "context" }, ...block.elements.map((each) => each.type !== "image" && text(each)));
    case "actions":
      return h("div", { className: "actions" }, ...block.elements.map(button));
    case "divider":
      return h("hr");
    case "data_visualization":
      return chartOf(block);
    default:
      return undefined;
  }
}
