import type { ModalView } from "@slack/types";
import { checkArgs } from "../../changes/arguments/command.js";
import { describeSettings } from "../../changes/describe-plan.js";
import type { Reading } from "../../changes/kind.js";
import { tierChoices } from "../../changes/kinds/qos/tier-values.js";
import { Fault, Refusal } from "../../common/errors.js";
import { formatCount } from "../../common/text.js";
import { within } from "../../common/time.js";
import { policyFor } from "../../config/policy.js";
import { ticketRules } from "../../use-cases/commands/request-fields.js";
import type { Person } from "../../workflow/policy/roles.js";
import type { Bot } from "../commands/slash-command.js";
import { type Markup, md } from "../views/markup.js";
import type { Draft } from "./draft.js";
import { loadNotes } from "./load.js";
import type { Modal } from "./modal.js";
import { outlookOf } from "./outlook.js";
import { shortView } from "./short-view.js";
import { formView, waitingView } from "./view.js";

/** After this long, the form is shown without the array's features and current values. */
const ARRAY_TIMEOUT_MS: number = 4000;
const OBJECTS_SHOWN: number = 5;

interface CurrentValues {
  notes: Markup[];
  /** The objects that the notes describe. */
  readings?: readonly Reading[];
}

interface Opening {
  bot: Bot;
  person: Person;
  modal: Modal;
}

/** A trigger lasts three seconds, so the modal opens before the array is asked anything. */
export async function openForm({ bot, person, modal }: Opening, draft: Draft, problem?: string): Promise<void> {
  await modal.open(waitingView("Reading the array…"));
  await modal.show(await drawForm(bot, person, draft, problem));
}

export async function drawForm(bot: Bot, person: Person, draft: Draft, problem?: string): Promise<ModalView> {
  const array = bot.fleet.find(draft.texts.array);
  const [features, current, outlook] = await Promise.all([
    array &&
      within(
        ARRAY_TIMEOUT_MS,
        array.features().catch(() => undefined),
      ),
    problem ? { notes: [md`⚠️ ${problem}`] } : within<CurrentValues>(ARRAY_TIMEOUT_MS, currentValues(bot, draft)),
    draft.command?.shortForm && outlookOf(bot, person, draft),
  ]);
  const { notes, readings }: CurrentValues = current ?? {
    notes: [md`_The array is slow to answer, so current values are not shown._`],
  };
  const kind = draft.command?.change?.kind;
  const loads = array && kind && readings ? await loadNotes(bot, array, kind, readings) : [];
  const policies = (array ? [array] : bot.fleet.all).map(({ name }) => policyFor(bot.config, name));
  const allowsEmergency = policies.some(({ emergency }) => emergency);
  const rules = new Set(policies.map(({ ticket }) => ticket && ticketRules(ticket)));
  const tiers = tierChoices(bot.config.tiers);
  // A submission is refused in the same words as its dry run, and those are shown once.
  const ahead = outlook?.notes.filter(({ text }) => !notes.some((note) => note.text === text)) ?? [];
  const whole = formView(draft, {
    commands: bot.commands,
    arrays: bot.fleet.all.map(({ name }) => name),
    features,
    turnedOff: [
      ...(allowsEmergency ? [] : ["emergency"]),
      ...(tiers.length > 0 ? [] : ["tier"]),
      ...(policies.some(({ ticket }) => ticket) ? [] : ["ticket"]),
    ],
    rules: { ticket: rules.size === 1 ? [...rules][0] : undefined },
    choices: { tier: tiers },
    notes: [...notes, ...loads, ...ahead],
  });
  return outlook ? shortView(whole, draft, outlook.needs) : whole;
}

async function currentValues({ fleet, config }: Bot, { command, texts, editing }: Draft): Promise<CurrentValues> {
  const array = fleet.find(texts.array);
  if (!command?.change) return { notes: [] };
  if (!array) return { notes: [md`_Choose the array first, so that the fields below can search it._`] };
  const { kind, own } = command.change;
  const named = Object.entries(texts).filter(
    ([key]) => own.fields[key]?.required || own.fields[key]?.suggest || own.oneOf?.[0]?.includes(key),
  );
  const { args, errors } = checkArgs(own, Object.fromEntries(named));
  if (errors.length > 0) return { notes: [] };
  const isIncomplete = Object.entries(own.fields).some(([key, field]) => field.required && args[key] === undefined);
  const context = { array, maxObjects: config.limits.objectsPerRequest, isInForce: editing?.endsAt !== undefined };
  try {
    if (command.needs) await array.require(command.needs, "Choose another change, or another array.");
    const targets = isIncomplete ? [] : await own.targets(args, context);
    const readings = targets.length > 0 ? targets : ((await own.current?.(args, context)) ?? []);
    const shown = readings.slice(0, OBJECTS_SHOWN);
    const notes = shown.map(
      ({ subject, settings }) => md`*Now:* ${subject.name}: ${describeSettings(kind, subject, settings)}`,
    );
    if (readings.length > shown.length) notes.push(md`…and ${formatCount(readings.length - shown.length, "other")}.`);
    return { notes, readings: shown };
  } catch (error) {
    if (error instanceof Refusal || error instanceof Fault) return { notes: [md`⚠️ ${error.message}`] };
    throw error;
  }
}
