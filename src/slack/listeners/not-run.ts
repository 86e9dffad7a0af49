import { namesVolumes, namesWorkload } from "../../changes/arguments/volume-fields.js";
import { NotFound, type Refusal } from "../../common/errors.js";
import type { SlashCommand } from "../commands/slash-command.js";
import { freeTextIn } from "../grammar/complaint.js";
import { nearMisses } from "../grammar/near-miss.js";
import { normalise } from "../grammar/normalise.js";
import { commandWithTable, NotOneCommand, type Parsed, parseCommand, splitCommand } from "../grammar/parse.js";
import { hostAsTyped } from "../views/volumes/listed-host.js";
import { diagnoseText, mentionsIn, offerMentions } from "./diagnose-text.js";
import type { Interaction } from "./interaction.js";
import { offerCorrections } from "./offers.js";
import { tryCommand } from "./try-command.js";

/** Nearly any words can be read as a look-up, or as the name of something to create. That says nothing against a complaint. */
function isDeliberate({ command, texts }: Parsed<SlashCommand>): boolean {
  return command.effect !== "read" && Object.keys(texts).some((key) => key !== "name" && key !== "reason");
}

/**
 * Answers text that was refused before it could run: with the diagnosis if it is a complaint, or else with the
 * commands that it probably meant. Gives a command to run in its place, or throws the refusal if nothing fits.
 */
export async function answerNotUnderstood(
  interaction: Interaction,
  text: string,
  refusal: Refusal,
): Promise<string | undefined> {
  const { bot } = interaction;
  // A button could not carry the table.
  if (commandWithTable(text, bot.commands)) throw refusal;
  const sort = freeTextIn(text, bot.commands);
  if (refusal instanceof NotOneCommand) {
    if (sort !== "complaint" || splitCommand(normalise(text), bot.commands).command) throw refusal;
    return diagnoseText(interaction, text);
  }
  const guesses = guessesFor(interaction, text);
  const others = guesses.filter(isDeliberate);
  if (sort === "complaint") {
    if (others.length > 0 && (await offerCorrections(interaction, text, refusal, others, "only if one works")))
      return undefined;
    return diagnoseText(interaction, text);
  }
  if (await offerCorrections(interaction, text, refusal, guesses, "only if one works")) return undefined;
  const mayName =
    sort === "words" && guesses.every(({ command }) => !command.name.includes(" ")) && others.length === 0;
  const mentions = mayName ? await mentionsIn(interaction, text).catch(() => undefined) : undefined;
  if (mentions?.found.some(({ clue }) => clue !== "number")) await offerMentions(interaction, text, mentions);
  else if (!(await offerCorrections(interaction, text, refusal, guesses, "or say why not"))) throw refusal;
  return undefined;
}

/** As `answerNotUnderstood`, for a command that was refused while it ran. */
export async function answerRefused(
  interaction: Interaction,
  text: string,
  refusal: Refusal,
): Promise<string | undefined> {
  // In `why slow` the word is no name, and in `help ora01 is slow` the words are no topic.
  const { name } = splitCommand(normalise(text), interaction.bot.commands).command ?? {};
  const isUnknownName = name === "why" && refusal instanceof NotFound;
  if ((name === "help" || isUnknownName) && freeTextIn(text, interaction.bot.commands) === "complaint")
    return diagnoseText(interaction, text);
  // In `why ora01?` the punctuation is no part of the name.
  const unpunctuated = text.replace(/(?<=\w)[?!.,;]+(?=\s|$)/, "");
  if (isUnknownName && unpunctuated !== text && (await tryCommand(interaction, unpunctuated))) return unpunctuated;
  if (commandWithTable(text, interaction.bot.commands)) throw refusal;
  if (!(await offerCorrections(interaction, text, refusal, aboutHostIn(interaction, text), "or say why not")))
    throw refusal;
  return undefined;
}

/** For a read of one volume that was given a host, as in `volume ora01`. */
function aboutHostIn({ bot: { fleet, commands } }: Interaction, text: string): Parsed<SlashCommand>[] {
  const { command, rest } = splitCommand(normalise(text), commands);
  const host = rest.replace(/^host:/i, "");
  const isForVolumes =
    command?.effect === "read" && namesVolumes(command.fields.volume) && !namesWorkload(command.fields.volume);
  if (!isForVolumes || !fleet.all.some(({ hosts }) => hosts.known?.named(host))) return [];
  return ["why", "qos show", "find"].flatMap(
    (name) => parseCommand(`${name} ${hostAsTyped(host)}`, commands, Number.POSITIVE_INFINITY) ?? [],
  );
}

function guessesFor({ bot: { fleet, commands } }: Interaction, text: string): Parsed<SlashCommand>[] {
  return nearMisses(text, commands, {
    isArray: (name) => fleet.find(name) !== undefined,
    isLabel: (name) =>
      fleet.all.some(({ inventory, hosts }) => inventory.search.equalTo(name).length > 0 || hosts.known?.named(name)),
  });
}
