import type { Feature } from "../../array/models.js";
import { type Field, usageOfField } from "../../changes/arguments/command.js";
import { Refusal } from "../../common/errors.js";
import { code, didYouMean } from "../../common/text.js";
import { SECOND, within } from "../../common/time.js";
import { hasRole } from "../../workflow/policy/roles.js";
import { sections } from "../views/blocks.js";
import { join, type Markup, md } from "../views/markup.js";
import type { Report } from "../views/report.js";
import { type ReadContext, readCommand, type SlashCommand } from "./slash-command.js";

/** Help must not wait for an array that is down. */
const ARRAY_TIMEOUT_MS: number = SECOND;

/** What people most often come for. Of the commands for one task, the first that is available is shown. */
const COMMON_TASKS: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  "Find out why a host or a volume is slow": { why: "payments_db" },
  "Find the hosts that are held back": { "qos top": "" },
  "Find a volume by part of its name": { find: "pay" },
  "Look at a volume": { volume: "batch_01" },
  "Limit a busy host for two hours": { limit: 'host:batch01 iops=2000 for=2h reason="slows payments"' },
  "Undo a change": { undo: 'CR-12 reason="it did not help"' },
  "See what is frozen, limited or waiting": { status: "" },
  "See what is waiting for approval": { requests: "pending" },
};

const HEADINGS: Readonly<Record<SlashCommand["effect"], string>> = {
  read: "Look something up",
  change: "Request a change",
  act: "Act now, without approval",
};

const topicField: Field<string> = {
  label: "Topic",
  placeholder: "TOPIC",
  hint: "A command such as `qos set`, or a first word such as `qos`.",
  positional: true,
  shape: "prose",
  parse: (text: string): string => text.toLowerCase(),
};

/** The command with the arguments that it requires. */
export function usageOf({ name, fields, oneOf = [], anyOf, ifNoneGiven }: SlashCommand): string {
  const needed = Object.entries(fields).flatMap(([key, field]) => {
    if (field.required) return key === "reason" ? [] : [usageOfField(key, field)];
    return field.positional ? [`[${field.placeholder}]`] : [];
  });
  const choices = oneOf.map((keys) => keys.map((key) => `${key}=`).join("|"));
  return [name, ...needed, ...choices, ...(anyOf && !ifNoneGiven ? [`${anyOf[0]}=…`] : [])].join(" ");
}

export const help: SlashCommand = readCommand({
  name: "help",
  summary: "List the commands that you can use, or explain one",
  examples: ["", "qos set"],
  fields: { topic: topicField },
  async report({ topic }, context): Promise<Report> {
    const isSupported = await featureCheck(context);
    return topic ? topicHelp(topic, context, isSupported) : overview(context, isSupported);
  },
});

type FeatureCheck = (commandOrField: { needs?: Feature }) => boolean;

/** Checks against the named array, or else against all. An array that does not answer might have any feature. */
async function featureCheck({ bot, texts, array }: ReadContext): Promise<FeatureCheck> {
  const arrays = texts.array ? [array()] : bot.fleet.all;
  const reads = arrays.map((each) => each.features().catch(() => undefined));
  const features = await Promise.all(reads.map((read) => within(ARRAY_TIMEOUT_MS, read)));
  return ({ needs }) => !needs || features.some((ofArray) => ofArray?.includes(needs) ?? true);
}

function overview({ bot, person }: ReadContext, isSupported: FeatureCheck): Report {
  const slash = bot.config.slack.command;
  const available = bot.commands.filter((command) => hasRole(person, command.role) && isSupported(command));
  const tasks = Object.entries(COMMON_TASKS).flatMap(([task, examples]) => {
    const found = Object.entries(examples).find(([name]) => available.some((command) => command.name === name));
    return found ? [md`${task}: ${code([slash, ...found].join(" ").trim())}`] : [];
  });
  const groups = Object.entries(HEADINGS).flatMap(([effect, heading]) => {
    const lines = available.filter((command) => command.effect === effect).map(summaryLine);
    return lines.length > 0 ? sections(join([md`*${heading}*`, ...lines])) : [];
  });
  const advice = md`To see a command's options and examples, type ${code(`${slash} help COMMAND`)}.`;
  const formAdvice = hasRole(person, "requester") && md`To use a form instead, type ${code(slash)} alone.`;
  return {
    title: md`*What you can do as ${person.role === "approver" || person.role === "admin" ? "an" : "a"} ${person.role}*`,
    body: [...sections(join([md`*Common tasks*`, ...tasks])), ...sections(join([advice, formAdvice], " ")), ...groups],
  };
}

function topicHelp(topic: string, { bot, person }: ReadContext, isSupported: FeatureCheck): Report {
  const matching = bot.commands.filter(({ name }) => name === topic || name.startsWith(`${topic} `));
  if (matching.length === 0) {
    const topics = bot.commands.flatMap(({ name }) => [name, name.split(" ")[0] ?? name]);
    throw new Refusal(`There is no help on ${code(topic)}.${didYouMean(topic, topics)} \`help\` lists the commands.`);
  }
  const available = matching.filter((command) => hasRole(person, command.role) && isSupported(command));
  // Someone who asks only about commands that they can't use is told why they can't.
  const commands = available.length > 0 ? available : matching;
  const body = commands.flatMap((command) => {
    if (!isSupported(command))
      return sections(md`${code(command.name)} is not supported here. \`arrays\` lists each array's features.`);
    const fields = Object.entries(command.fields).filter(
      ([key, field]) => commands.length === 1 && key !== "page" && isSupported(field),
    );
    return sections(
      join([
        md`${summaryLine(command)}${!hasRole(person, command.role) && ` (needs the ${command.role} role)`}`,
        ...fields.map(([key, field]) => md`• ${code(usageOfField(key, field))} ${field.hint}`),
        md`Example: ${examplesOf(command, bot.config.slack.command)}`,
      ]),
    );
  });
  return { title: md`*Help on* ${code(topic)}`, body };
}

function summaryLine(command: SlashCommand): Markup {
  return md`${code(usageOf(command))} ${command.summary}`;
}

function examplesOf({ name, examples }: SlashCommand, slash: string): Markup {
  return join(
    examples.map((example) => code(`${slash} ${name} ${example}`.trim())),
    " or ",
  );
}
