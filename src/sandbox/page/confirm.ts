import type { Button } from "@slack/types";
import { h } from "./dom.js";

/** As in Slack, the app hears of the click only once it is confirmed. */
export function askToConfirm(question: NonNullable<Button["confirm"]>, onConfirm: () => unknown): void {
  const { title, text, confirm, deny, style = "primary" } = question;
  const dialog = h("dialog", { id: "confirm", role: "alertdialog", onclose: () => dialog.remove() });
  const onsubmit = (event: Event): void => {
    event.preventDefault();
    dialog.close();
    onConfirm();
  };
  dialog.append(
    h(
      "form",
      { onsubmit },
      h("h2", {}, title?.text),
      h("div", { className: "fields" }, h("p", {}, text.text)),
      h(
        "footer",
        {},
        h("button", { type: "button", className: "button", onclick: () => dialog.close() }, deny?.text),
        h("button", { className: `button ${style}` }, confirm?.text),
      ),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
}
