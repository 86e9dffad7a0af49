import type { InputBlock } from "@slack/types";
import type { Choice, ChosenFile, Entries, View } from "../slack/model.js";
import { blockOf } from "./blocks.js";
import { byId, type Child, h, redraw } from "./dom.js";
import type { Session } from "./session.js";

/** As in Slack, what was entered survives an update of the view wherever the block id stays. */
let entered: { view: string; entries: Entries } = { view: "", entries: {} };

export function drawModal(session: Session): void {
  const dialog = byId("modal") as HTMLDialogElement;
  const view = session.snapshot.modal;
  if (view?.id !== entered.view) entered = { view: view?.id ?? "", entries: {} };
  const focused = document.activeElement?.id;
  if (redraw(dialog, view, () => (view ? [formOf(view, session)] : [])) && focused)
    document.getElementById(focused)?.focus();
  dialog.oncancel = (): unknown => session.act({ act: "close" });
  if (view && !dialog.open) dialog.showModal();
  if (!view) dialog.close();
}

function formOf(view: View, session: Session): HTMLElement {
  const onsubmit = (event: Event): void => {
    event.preventDefault();
    void session.act({ act: "submit", entries: entered.entries });
  };
  const blocks = view.blocks.map((block) =>
    block.type === "input" ? fieldOf(block, view, session) : blockOf(block, view.id, session),
  );
  const onclick = (): unknown => session.act({ act: "close" });
  return h(
    "form",
    { onsubmit },
    h("h2", {}, view.title?.text),
    h("div", { className: "fields" }, h("p", { className: "error" }, view.errors?.[""]), ...blocks),
    h(
      "footer",
      {},
      h("button", { type: "button", className: "button", onclick }, view.close?.text ?? "Cancel"),
      view.submit && h("button", { className: "button primary" }, view.submit.text),
    ),
  );
}

function fieldOf(block: InputBlock, { errors }: View, session: Session): HTMLElement {
  const { block_id = "", label, hint, optional } = block;
  return h(
    "div",
    { className: "field" },
    h("label", { htmlFor: `field-${block_id}` }, label.text, optional && h("small", {}, " (optional)")),
    controlOf(block, session),
    errors?.[block_id] ? h("p", { className: "error" }, errors[block_id]) : hint && h("small", {}, hint.text),
  );
}

function controlOf({ block_id: block = "", element, dispatch_action }: InputBlock, session: Session): Child {
  const { entries } = entered;
  const id = `field-${block}`;
  const enter = (value: Entries[string]): void => {
    entries[block] = value;
    if (dispatch_action) void session.act({ act: "choose", block, entries });
  };
  if (element.type === "plain_text_input") {
    const value = String(entries[block] ?? element.initial_value ?? "");
    const input = element.multiline
      ? h("textarea", { id, value, rows: 6 })
      : h("input", { id, value, autocomplete: "off", placeholder: element.placeholder?.text ?? "" });
    input.oninput = (): void => enter(input.value);
    return input;
  }
  if (element.type === "file_input") return filePicker(id, entries[block] as ChosenFile | null | undefined, enter);
  if (element.type === "static_select") {
    const options = (element.options ?? []) as Choice[];
    const chosen = ((entries[block] ?? element.initial_option) as Choice | undefined)?.value;
    const select = h(
      "select",
      { id },
      h("option", {}, "Choose…"),
      ...options.map(({ text, value }) => h("option", { value, selected: value === chosen }, text.text)),
    );
    select.onchange = (): void => enter(options.find(({ value }) => value === select.value) ?? null);
    return select;
  }
  if (element.type !== "external_select" && element.type !== "multi_external_select") return undefined;
  const many = element.type === "multi_external_select";
  const initial = block in entries ? entries[block] : many ? element.initial_options : element.initial_option;
  return typeAhead(id, [initial ?? []].flat() as Choice[], many, {
    suggest: async (typed) => (await session.act({ act: "suggest", block, typed })) as Choice[],
    pick: (choices) => enter(many ? choices : (choices[0] ?? null)),
  });
}

/** A redraw makes a new input, which is given the file that was chosen before. */
function filePicker(id: string, chosen: ChosenFile | null | undefined, pick: (file: ChosenFile | null) => void): Child {
  const input = h("input", { id, type: "file" });
  const shown = new DataTransfer();
  if (chosen) shown.items.add(new File([], chosen.name));
  input.files = shown.files;
  input.onchange = (): void => {
    const file = input.files?.[0];
    const reader = new FileReader();
    reader.onload = (): void => pick({ name: file?.name ?? "", base64: String(reader.result).split(",")[1] ?? "" });
    if (file) reader.readAsDataURL(file);
    else pick(null);
  };
  return input;
}

interface Picking {
  suggest(typed: string): Promise<Choice[]>;
  pick(choices: Choice[]): void;
}

function typeAhead(id: string, initial: Choice[], many: boolean, { suggest, pick }: Picking): HTMLElement {
  const [chips, list] = [h("span"), h("div", { className: "options", role: "listbox" })];
  const input = h("input", { id, autocomplete: "off", placeholder: "Type to search" });
  let chosen = initial;
  const show = (): void =>
    chips.replaceChildren(
      ...chosen.map((choice) =>
        h(
          "button",
          { type: "button", className: "chip", onclick: () => set(chosen.filter((each) => each !== choice)) },
          `${choice.text.text} ×`,
        ),
      ),
    );
  const set = (choices: Choice[]): void => {
    chosen = choices;
    input.value = "";
    list.replaceChildren();
    show();
    pick(choices);
  };
  const look = async (): Promise<void> => {
    const typed = input.value;
    const found = await suggest(typed);
    if (input.value !== typed) return;
    const add = (choice: Choice): void =>
      set([...(many ? chosen.filter(({ value }) => value !== choice.value) : []), choice]);
    list.replaceChildren(
      ...found.map((choice) =>
        h(
          "button",
          { type: "button", role: "option", className: "option", onclick: () => add(choice) },
          choice.text.text,
        ),
      ),
    );
  };
  Object.assign(input, { oninput: look, onclick: look });
  show();
  return h("div", { className: "picker" }, chips, input, list);
}
