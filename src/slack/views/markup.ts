import { formatTime } from "../../common/time.js";

/** Text that is safe to send as mrkdwn. Only `md` and the helpers here make it. */
export class Markup {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

type Part = Markup | string | number | false | undefined;

function escapeText(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

export function unescapeText(text: string): string {
  return text.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");
}

function render(part: Part): string {
  if (part instanceof Markup) return part.text;
  if (part === false || part === undefined) return "";
  return escapeText(String(part)).replace(/`[^`]*`|\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ/g, (found) =>
    found.startsWith("`") || Number.isNaN(Date.parse(found)) ? found : when(Date.parse(found)).text,
  );
}

/** The template's own text is markup. Whatever is put into it is escaped, so users' text stays text. */
export function md(template: TemplateStringsArray, ...parts: Part[]): Markup {
  return new Markup(template.reduce((text, literal, index) => text + render(parts[index - 1]) + literal));
}

/** Leaves out the parts that are absent. */
export function join(parts: readonly Part[], separator: string = "\n"): Markup {
  return new Markup(parts.map(render).filter(Boolean).join(separator));
}

export function mention(id: string): Markup {
  return new Markup(id.startsWith("S") ? `<!subteam^${escapeText(id)}>` : `<@${escapeText(id)}>`);
}

export function channelLink(id: string): Markup {
  return new Markup(`<#${escapeText(id)}>`);
}

export function link(url: string | undefined, label: string): Markup {
  return new Markup(url ? `<${escapeText(url)}|${escapeText(label)}>` : escapeText(label));
}

/** A time to the minute. Slack shows it in each reader's own time zone. */
export function when(ms: number): Markup {
  return dateMarkup(ms, "{time}");
}

/** A time to the second, for lists in which the order of close events matters. */
export function whenExactly(ms: number): Markup {
  return dateMarkup(ms, "{time_secs}");
}

function dateMarkup(ms: number, time: "{time}" | "{time_secs}"): Markup {
  return new Markup(`<!date^${Math.floor(ms / 1000)}^{date_short_pretty} ${time}|${formatTime(ms)}>`);
}
