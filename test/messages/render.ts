// Turns Slack messages into the text that is stored beside these tests, so that a change of wording shows in a diff.

const DATE_MARKUP = /<!date\^\d+\^([^|>]*)\|([^>]*)>/g;
const ISO_TIME = /\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z| UTC)/g;

/** Replaces what differs from run to run, and spells out Slack's markup for people and links. */
export function stable(text) {
  return text
    .replace(DATE_MARKUP, (_, format) => (format.includes("{time_secs}") ? "<time with seconds>" : "<time>"))
    .replace(/<https?:[^|>]*\|([^>]*)>/g, "$1 (link)")
    .replace(ISO_TIME, "<time>")
    .replace(/\b[0-9a-f]{64}\b/g, "<hash>")
    .replace(/`[0-9a-f]{12}`/g, "`<short hash>`")
    .replace(/(127\.0\.0\.1|localhost):\d+/g, "$1:<port>")
    .replace(/<@U0(\w+)>/g, (_, name) => `@${name.toLowerCase()}`)
    .replace(/<!subteam\^S0(\w+)>/g, (_, name) => `@${name.toLowerCase()}`)
    .replace(/<#C0(\w+)>/g, (_, name) => `#${name.toLowerCase()}`)
    .replaceAll("&lt;", "<")
    .replaceAll("&gt;", ">")
    .replaceAll("&amp;", "&");
}

function elementText(element) {
  if (element.type === "button") return `[${element.text.text}]`;
  if (typeof element.text === "string") return element.text;
  const value = element.initial_value ?? element.initial_option?.text.text ?? element.placeholder?.text;
  return `[${element.type}${value ? `: ${value}` : ""}]`;
}

function blockText(block) {
  switch (block.type) {
    case "section":
      return [block.text, ...(block.fields ?? []), block.accessory].filter(Boolean).map(elementText).join(" ");
    case "context":
      return `(${block.elements.map(elementText).join(" ")})`;
    case "actions":
      return block.elements.map(elementText).join(" ");
    case "header":
      return `# ${block.text.text}`;
    case "divider":
      return "---";
    case "input":
      return `${block.label.text}${block.optional ? " (optional)" : ""} ${elementText(block.element)}${block.hint ? `\n(${block.hint.text})` : ""}`;
    case "data_visualization":
      return `<chart of ${block.title}: ${block.chart.series.map(({ name }) => name).join(", ")}>`;
    default:
      throw new Error(`Blocks of type ${block.type} cannot be shown as text yet.`);
  }
}

/** A message, a view or a string as text. Buttons are [Label], and small print is in round brackets. */
export function render(shown) {
  if (typeof shown === "string") return stable(shown);
  const title = shown.title ? [`# ${shown.title.text}`] : [];
  return stable(shown.blocks?.length ? [...title, ...shown.blocks.map(blockText)].join("\n") : shown.text);
}

/** Collects messages under headings. `await expect(String(transcript)).toMatchFileSnapshot("area.txt")` compares them. */
export class Transcript {
  entries = [];

  /** The messages are rendered at once, so later edits to a card do not change what was added. */
  add(heading, ...shown) {
    this.entries.push(`=== ${heading}\n${shown.map(render).join("\n\n")}\n`);
  }

  toString() {
    return this.entries.join("\n");
  }
}
