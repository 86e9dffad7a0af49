import { type Field, usageOfField } from "../../changes/arguments/command.js";
import { Refusal } from "../../common/errors.js";
import { code, didYouMean } from "../../common/text.js";
import { hasRole } from "../../workflow/roles.js";
import { sections } from "../views/blocks.js";
import { join, type Markup, md } from "../views/markup.js";
import type { Report } from "../views/report.js";
import { type ReadContext, readCommand, type SlashCommand } from "./slash-command.js";

const HEADINGS: Readonly<Record<SlashCommand["effect"], string>> = {
  change: "Request a change",
  read: "Look",
  act: "Act at once",
};

const topicField: Field<string> = {
  label: "Topic",
  placeholder: "TOPIC",
  hint: "A command, or the first word of some.",
  positional: true,
  shape: "prose",
  parse: (text: string): string => text.toLowerCase(),
};

/** The command with the arguments that it can't do without. */
export function usageOf({ name, fields, oneOf = [], anyOf }: SlashCommand): string {
  const needed = Object.entries(fields).flatMap(([key, field]) => {
    if (field.required) return key === "reason" ? [] : [usageOfField(key, field)];
    return field.positional ? [`[${field.placeholder}]`] : [];
  });
  const choices = oneOf.map((keys) => keys.map((key) => `${key}=`).join("|"));
  return [name, ...needed, ...choices, ...(anyOf ? [`${anyOf[0]}=…`] : [])].join(" ");
}

export const help: SlashCommand = readCommand({
  name: "help",
  summary: "What you may do, with examples",
  examples: ["", "qos set"],
  fields: { topic: topicField },
  report: async ({ topic }, context) => (topic ? onTopic(topic, context) : overview(context)),
});

function overview({ bot, person }: ReadContext): Report {
  const slash = bot.config.slack.command;
  const allowed = bot.commands.filter(({ role }) => hasRole(person, role));
  const groups = Object.entries(HEADINGS).flatMap(([effect, heading]) => {
    const commands = allowed.filter((command) => command.effect === effect);
    const lines = commands.map((command) => md`${code(usageOf(command))} ${command.summary}`);
    return commands[0]
      ? sections(join([md`*${heading}*`, ...lines, md`Such as ${examplesOf(commands[0], slash)}`]))
      : [];
  });
  return {
    title: md`*What you can do as ${person.role === "approver" || person.role === "admin" ? "an" : "a"} ${person.role}*`,
    body: groups,
    note: md`${code(`${slash} help qos`)} tells more of a topic.${hasRole(person, "requester") && ` ${code(slash)} alone opens a form.`}`,
  };
}

function onTopic(topic: string, { bot, person }: ReadContext): Report {
  const commands = bot.commands.filter(({ name }) => name === topic || name.startsWith(`${topic} `));
  if (commands.length === 0) {
    const topics = bot.commands.flatMap(({ name }) => [name, name.split(" ")[0] ?? name]);
    throw new Refusal(`There is no help on ${code(topic)}.${didYouMean(topic, topics)} \`help\` lists the commands.`);
  }
  const body = commands.flatMap((command) => {
    const keys = Object.entries(command.fields).filter(([key]) => commands.length === 1 && key !== "page");
    return sections(
      join([
        md`${code(usageOf(command))} ${command.summary}${!hasRole(person, command.role) && ` (needs the ${command.role} role)`}`,
        ...keys.map(([key, field]) => md`• ${code(usageOfField(key, field))} ${field.hint}`),
        md`Such as ${examplesOf(command, bot.config.slack.command)}`,
      ]),
    );
  });
  return { title: md`*Help on* ${code(topic)}`, body };
}

function examplesOf({ name, examples }: SlashCommand, slash: string): Markup {
  return join(
    examples.map((example) => code(`${slash} ${name} ${example}`.trim())),
    " or ",
  );
}
