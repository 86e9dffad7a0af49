import type { App, BlockAction, GlobalShortcut, ViewResponseAction, ViewSubmitAction } from "@slack/bolt";
import { checkArgs, type Suggestion } from "../../changes/arguments/command.js";
import { Refusal } from "../../common/errors.js";
import { pause, within } from "../../common/time.js";
import { hasRole, requireRole } from "../../workflow/policy/roles.js";
import { CHANGE_FORM, COMMAND_BLOCK, type Draft, draftOf, INPUT, keyOf, MORE_OPTIONS } from "../forms/draft.js";
import { Modal } from "../forms/modal.js";
import { drawForm, openForm } from "../forms/open.js";
import { dropChoices, followChoice } from "../forms/redraw.js";
import { noticeView, option, waitingView } from "../forms/view.js";
import { normalise } from "../grammar/normalise.js";
import { FORM_SHORTCUT } from "../manifest.js";
import { LIMITS, type Message, message } from "../views/blocks.js";
import { md } from "../views/markup.js";
import { answer } from "./answer.js";
import {
  admit,
  describeError,
  handleInteraction,
  type Interaction,
  type ListenerContext,
  senderOf,
} from "./interaction.js";

/** Slack waits three seconds for an acknowledgement, and only that can carry options or field errors. */
const ACK_WITHIN_MS: number = 2000;
/** An update waits this long. If it arrived before the acknowledgement, the waiting view would replace it. */
const ACK_DELIVERY_MS: number = 500;

interface Outcome {
  problems: Refusal[];
  receipt?: Message;
}

export function listenForForms(app: App, bot: ListenerContext): void {
  app.action<BlockAction>(/^form\.(input|more)$/, async ({ ack, action, body }) => {
    await ack();
    const { view } = body;
    const isTyping = action.type === "plain_text_input";
    const follow = async ({ person }: Pick<Interaction, "person">): Promise<void> => {
      requireRole(person, "requester", "request changes");
      if (!view) return;
      const draft = {
        ...draftOf(view, bot.commands),
        ...(action.action_id === MORE_OPTIONS && { unfolded: [MORE_OPTIONS] }),
      };
      await followChoice(bot, person, { id: view.id, at: Number(action.action_ts), isTyping }, draft);
    };
    if (!isTyping) return handleInteraction(bot, senderOf(body), follow);
    // Keys are no commands. Counted as such, they would use up the allowance that the submission needs.
    bot.tasks.run("following the typing in a form", async () =>
      follow({ person: await bot.directory.person(body.user.id, undefined, body.user.team_id) }),
    );
  });

  app.options(INPUT, async ({ ack, body }) => {
    const typed = normalise(body.value).slice(0, LIMITS.optionValue);
    const search = async (): Promise<Suggestion[]> => {
      const person = await bot.directory.person(body.user.id, undefined, body.user.team_id);
      const { command, texts } = draftOf({ private_metadata: body.view?.private_metadata ?? "" }, bot.commands);
      const [array, field] = [bot.fleet.find(texts.array), command?.fields[keyOf(body.block_id)]];
      return hasRole(person, "requester") && array && field?.suggest ? field.suggest(array, typed) : [];
    };
    const found =
      (await within(
        ACK_WITHIN_MS,
        search().catch(() => undefined),
      )) ?? [];
    // What was typed is a choice too: a pattern, a range, or a name that the inventory has not seen yet.
    const asTyped =
      typed && !found.some(({ value }) => value === typed) ? [{ value: typed, label: `Use “${typed}”` }] : [];
    await ack({ options: [...found.slice(0, LIMITS.options - asTyped.length), ...asTyped].map(option) });
  });

  app.view<ViewSubmitAction>(CHANGE_FORM, async ({ ack, body, view }) => {
    const draft = draftOf(view, bot.commands);
    const blocks = Object.keys(view.state.values);
    const outcome = submitDraft(bot, body, draft);
    const early = await within(ACK_WITHIN_MS, outcome);
    const waiting: ViewResponseAction = {
      response_action: "update",
      view: waitingView("Checking the change against the array…"),
    };
    bot.tasks.run("finishing a form", async () => {
      if (!early) {
        // The outcome must be shown even if the socket has dropped.
        await Promise.allSettled([ack(waiting), dropChoices(bot, view.id), pause(ACK_DELIVERY_MS)]);
        return showOutcome(bot, body, draft, await outcome);
      }
      await (early.problems.length > 0 ? ack(fieldErrors(early.problems, blocks)) : ack());
      if (early.receipt) await answer(bot, senderOf(body), early.receipt);
    });
  });
}

/** Shows the outcome of a submission that took too long to go in the acknowledgement. */
async function showOutcome(
  bot: ListenerContext,
  body: ViewSubmitAction,
  draft: Draft,
  { problems, receipt }: Outcome,
): Promise<void> {
  const modal = new Modal(bot.client, { id: body.view.id });
  if (receipt) {
    await Promise.all([
      answer(bot, senderOf(body), receipt),
      modal.show({ ...noticeView(md``), blocks: receipt.blocks }),
    ]);
  } else if (problems.length > 0) {
    const text = problems.map((problem) => problem.message).join("\n");
    try {
      const person = await bot.directory.person(body.user.id, undefined, body.user.team_id);
      await modal.show(await drawForm(bot, person, draft, text));
    } catch (error) {
      bot.log.warn({ err: error }, "could not show a form again");
      await Promise.all([modal.showFailure(text), answer(bot, senderOf(body), message(md`⚠️ ${text}`))]);
    }
  }
}

/** Runs the form as the same command that could have been typed. */
async function submitDraft(
  bot: ListenerContext,
  body: ViewSubmitAction,
  { command, texts, editing }: Draft,
): Promise<Outcome> {
  if (!command) return { problems: [new Refusal("Choose what to change.")] };
  const { args, errors, missing } = checkArgs(command, texts);
  if (errors.length + missing.length > 0) return { problems: [...missing, ...errors] };
  let receipt: Message | undefined;
  const say = async (shown: Message): Promise<void> => {
    receipt = shown;
  };
  try {
    const person = await admit(bot, senderOf(body));
    if (person) await command.run(args, { bot, person, texts, editing, shared: false, say });
    return { problems: [], receipt };
  } catch (error) {
    return { problems: [error instanceof Refusal ? error : new Refusal(describeError(bot, error))] };
  }
}

/** A problem with no field of its own goes on the reason, next to the button that was just pressed. */
function fieldErrors(problems: readonly Refusal[], blocks: readonly string[]): ViewResponseAction {
  const blockOf = (key: string): string | undefined => blocks.find((id) => keyOf(id) === key);
  const errors = problems.map((problem) => [
    blockOf(problem.field ?? "") ?? blockOf("reason") ?? COMMAND_BLOCK,
    problem.message.replaceAll("`", ""),
  ]);
  return { response_action: "errors", errors: Object.fromEntries(errors) };
}

export function listenForFormShortcut(app: App, bot: ListenerContext): void {
  app.shortcut<GlobalShortcut>({ type: "shortcut", callback_id: FORM_SHORTCUT }, async ({ ack, body }) => {
    await ack();
    handleInteraction(bot, senderOf(body), openEmptyForm, { opensModal: () => true });
  });
}

async function openEmptyForm({ bot, person, modal }: Interaction): Promise<void> {
  // A global shortcut has no channel to answer in, so a refusal needs the modal too.
  await modal.open(waitingView("Checking your role…"));
  requireRole(person, "requester", "request changes");
  await openForm({ bot, person, modal }, { command: undefined, texts: {} });
}
