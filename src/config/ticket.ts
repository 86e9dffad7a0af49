import { z } from "zod";
import { messageOf } from "../common/errors.js";
import { text } from "./values.js";

const PLACEHOLDER: string = "{ticket}";

/** These are valid expressions, but no real ticket would match them. */
const PATTERN_MISTAKES: readonly (readonly [RegExp, string])[] = [
  [/^\/.+\/[a-z]*$/, "must not have slashes around it"],
  [/^[“‘].+[”’]$/, "must have straight quotes, not curly ones"],
  [/\\\\[dws]/, "must have single backslashes"],
];

/** It is compiled without the anchors, which could balance a stray bracket, as in `a)|(b`. */
const patternSchema = text.superRefine((pattern, context) => {
  for (const [mistake, message] of PATTERN_MISTAKES) {
    if (mistake.test(pattern)) context.addIssue({ code: "custom", message: `${message}. Write it like 'CHG\\d{7}'` });
  }
  try {
    new RegExp(pattern);
  } catch (error) {
    const why = messageOf(error).split(": ").at(-1);
    context.addIssue({ code: "custom", message: `must be a regular expression such as 'CHG\\d{7}' (${why})` });
  }
});

function problemWithUrl(template: string): string | undefined {
  const [one, other] = ["a", "b"].map((ticket) => URL.parse(template.replaceAll(PLACEHOLDER, ticket)));
  if (!one || !/^https?:\/\//i.test(template) || !template.includes(PLACEHOLDER))
    return `must be a URL that contains ${PLACEHOLDER}, such as https://tickets.example.com/${PLACEHOLDER}`;
  if (one.username || one.password) return "must not contain a login, because every card shows the link";
  return one.origin === other?.origin ? undefined : `must have ${PLACEHOLDER} after the host's name, not in it`;
}

const urlSchema = z.string().superRefine((template, context) => {
  const message = problemWithUrl(template);
  if (message) context.addIssue({ code: "custom", message });
});

export const ticketSchema = z
  .strictObject({
    pattern: patternSchema.optional().describe("A regular expression that the whole ticket must match"),
    url: urlSchema.optional().describe(`The link on the card. The ticket takes the place of ${PLACEHOLDER}`),
    requiredFor: z
      .array(z.enum(["low", "high"]))
      .default([])
      .describe("The risk levels that need a ticket"),
  })
  .describe("The form of ticket=, where it links to, and which changes need one");
export type TicketPolicy = z.output<typeof ticketSchema>;

export function ticketUrl({ ticket: policy }: { ticket?: TicketPolicy }, ticket: string): string | undefined {
  // A browser reads these as a folder, however they are escaped.
  if (!policy?.url || /^\.\.?$/.test(ticket)) return undefined;
  const url = new URL(policy.url.replaceAll(PLACEHOLDER, encodeURIComponent(ticket)));
  // In Slack, a bar would end the address.
  return url.href.replaceAll("|", "%7C");
}

export function stricterTicket(a: TicketPolicy | undefined, b: TicketPolicy | undefined): TicketPolicy | undefined {
  if (!a || !b) return a ?? b;
  const requiredFor = [...new Set([...a.requiredFor, ...b.requiredFor])];
  return { pattern: a.pattern ?? b.pattern, url: a.url ?? b.url, requiredFor };
}
