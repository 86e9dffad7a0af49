import type { StorageArray } from "../../array/storage-array.js";
import { type Args, checkArgs, type Fields } from "../../changes/arguments/command.js";
import { findVolumes } from "../../changes/arguments/find-volumes.js";
import { findWorkloads } from "../../changes/arguments/find-workload.js";
import { namesVolumes, namesWorkload, type Selector } from "../../changes/arguments/volume-fields.js";
import { Fault, NotFound, Refusal } from "../../common/errors.js";
import { code } from "../../common/text.js";
import { SECOND, within } from "../../common/time.js";
import { changeAskedFor } from "../../use-cases/commands/request-change.js";
import { requestMeant } from "../../use-cases/requests/change-on-volume.js";
import { dryRun } from "../../use-cases/requests/submit.js";
import { isAction, requireAllowed } from "../../workflow/policy/permissions.js";
import { requireRole } from "../../workflow/policy/roles.js";
import type { SlashCommand } from "../commands/slash-command.js";
import { type Parsed, parseCommand } from "../grammar/parse.js";
import type { Interaction } from "./interaction.js";

type Asker = Pick<Interaction, "bot" | "person">;

/** What running a command would come to. */
export interface Trial extends Parsed<SlashCommand> {
  refusal?: Refusal;
  /** Its names are right, but the change would be refused as it stands. The form lets the person mend it. */
  needsForm?: boolean;
}

/** An array that is slow or down says nothing against a command. */
const TRY_WITHIN_MS: number = 5 * SECOND;
/** These reads are quick and send nothing but their answer, so they are simply run. */
const LOOK_UPS: RegExp = /^(?:help|audit|tiers|(?:\S+ )?show)$/;
const ABOUT_ONE_ARRAY: RegExp = /^(?:qos|qos-group|spm|clpr|pg|mp) /;

/** Whether this text can be run as it is. */
export async function tryCommand(asker: Asker, text: string): Promise<boolean> {
  const parsed = parseCommand(text, asker.bot.commands, Number.POSITIVE_INFINITY);
  return parsed !== undefined && (await trialsOf(asker, parsed)).every(({ refusal }) => !refusal);
}

/**
 * Tries a command without any effect. Where it would ask which array is meant, there is a trial for each array that
 * can be.
 */
export async function trialsOf(asker: Asker, parsed: Parsed<SlashCommand>): Promise<Trial[]> {
  const { all } = asker.bot.fleet;
  if (parsed.texts.array !== undefined || all.length === 1 || !isAboutOneArray(parsed))
    return [await trial(asker, parsed)];
  const trials = await Promise.all(
    all.map(({ name }) => trial(asker, { ...parsed, texts: { ...parsed.texts, array: name } })),
  );
  const [only, ...others] = trials.filter(({ refusal }) => !(refusal instanceof NotFound));
  // The command finds the only array that has its volumes by itself.
  return only && others.length === 0 && volumeKeys(parsed).length > 0 ? [{ ...only, texts: parsed.texts }] : trials;
}

function volumeKeys({ command, texts }: Parsed<SlashCommand>): string[] {
  // The audit also knows volumes that are gone.
  return command.name.startsWith("audit") ? [] : Object.keys(texts).filter((key) => namesVolumes(command.fields[key]));
}

function isAboutOneArray(parsed: Parsed<SlashCommand>): boolean {
  const { effect, name } = parsed.command;
  return volumeKeys(parsed).length > 0 || (effect === "read" && ABOUT_ONE_ARRAY.test(name));
}

async function trial(asker: Asker, parsed: Parsed<SlashCommand>): Promise<Trial> {
  const refusalOf = (check: Promise<unknown>): Promise<Refusal | undefined> =>
    within(
      TRY_WITHIN_MS,
      check.then(
        () => undefined,
        (error: unknown) => {
          if (error instanceof Refusal) return error;
          if (error instanceof Fault) return undefined;
          throw error;
        },
      ),
    );
  const refusal = await refusalOf(checkNames(asker, parsed));
  if (refusal) return { ...parsed, refusal };
  const { command, texts } = parsed;
  if (command.effect !== "change" || checkArgs(command, texts).missing.length > 0) return parsed;
  const { bot, person } = asker;
  const asking = changeAskedFor(bot, person, { name: command.name, texts }, true);
  const ofChange = await refusalOf(asking.then((change) => dryRun(bot, person, change)));
  return ofChange ? { ...parsed, refusal: ofChange, needsForm: "request" in texts ? undefined : true } : parsed;
}

async function checkNames({ bot, person }: Asker, parsed: Parsed<SlashCommand>): Promise<void> {
  const { command, texts } = parsed;
  requireRole(person, command.role, `use ${code(command.name)}`);
  const { args, errors, missing } = checkArgs(command, texts);
  // The form asks for what a change lacks. Nothing asks for what another command lacks.
  const [problem] = [...errors, ...(command.effect === "change" ? [] : missing)];
  if (problem) throw problem;
  const array = texts.array === undefined ? bot.fleet.find(undefined) : bot.fleet.pick(texts.array);
  if (array) {
    await findNames(bot, array, parsed, args);
    if (command.needs) await array.require(command.needs, "`arrays` lists each array's features.");
  }
  if (isAction(command.name) && texts.request !== undefined && command.effect === "act") {
    const action = command.name === "edit" ? "edit" : "lift";
    const id = await requestMeant(bot, person, action, args.request as string | Selector, texts.array);
    requireAllowed(person, command.name, await bot.store.requests.get(id));
  }
  if (command.effect === "read" && (LOOK_UPS.test(command.name) || (command.name === "why" && texts.since)))
    await command.run(args, { bot, person, texts, shared: true, say: () => Promise.resolve() });
}

async function findNames(
  { config }: Asker["bot"],
  array: StorageArray,
  parsed: Parsed<SlashCommand>,
  args: Args<Fields>,
): Promise<void> {
  for (const key of volumeKeys(parsed)) {
    const field = parsed.command.fields[key];
    const context = {
      array,
      maxObjects: field?.shape === "list" ? config.limits.objectsPerRequest : Number.POSITIVE_INFINITY,
    };
    await (namesWorkload(field) ? findWorkloads : findVolumes)(context, [args[key] as Selector | Selector[]].flat());
  }
}
