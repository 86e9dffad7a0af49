import type { App, BlockAction, ViewResponseAction, ViewSubmitAction } from "@slack/bolt";
import { checkArgs, type Suggestion } from "../../changes/command.js";
import { Refusal } from "../../common/errors.js";
import { within } from "../../common/time.js";
import { hasRole, requireRole } from "../../workflow/access.js";
import { blockIdOf, CHANGE_FORM, COMMAND_BLOCK, type Draft, draftOf, INPUT, keyOf } from "../forms/draft.js";
import { showForm } from "../forms/open.js";
import { option, waitingView } from "../forms/view.js";
import { normalise } from "../grammar/normalise.js";
import { LIMITS, type Message } from "../views/blocks.js";
import { admit, answer, attend, explain, type Reception, senderOf } from "./visit.js";

/** Slack waits three seconds for an acknowledgement, and only that can carry options or field errors. */
const ACK_WITHIN_MS: number = 2000;

export function listenForForms(app: App, bot: Reception): void {
  app.action<BlockAction>(INPUT, async ({ ack, body }) => {
    await ack();
    const { view } = body;
    attend(bot, senderOf(body), async ({ person }) => {
      requireRole(person, "requester", "request changes");
      if (view) await showForm(bot, view, draftOf(view, bot.commands));
    });
  });

  app.options(INPUT, async ({ ack, body }) => {
    const typed = normalise(body.value).slice(0, LIMITS.optionValue);
    const look = async (): Promise<Suggestion[]> => {
      const person = await bot.directory.person(body.user.id, undefined, body.user.team_id);
      const { command, texts } = draftOf({ private_metadata: body.view?.private_metadata ?? "" }, bot.commands);
      const [array, field] = [bot.fleet.find(texts.array), command?.fields[keyOf(body.block_id)]];
      return hasRole(person, "requester") && array && field?.suggest ? field.suggest(array, typed) : [];
    };
    const found =
      (await within(
        ACK_WITHIN_MS,
        look().catch(() => undefined),
      )) ?? [];
    // What was typed is a choice too: a pattern, a range, or a name that the inventory has not seen yet.
    const asTyped =
      typed && !found.some(({ value }) => value === typed) ? [{ value: typed, label: `Use “${typed}”` }] : [];
    await ack({ options: [...found.slice(0, LIMITS.options - asTyped.length), ...asTyped].map(option) });
  });

  app.view<ViewSubmitAction>(CHANGE_FORM, async ({ ack, body, view }) => {
    const draft = draftOf(view, bot.commands);
    const blocks = new Set(Object.keys(view.state.values));
    const outcome = submitDraft(bot, body, draft);
    const early = await within(ACK_WITHIN_MS, outcome);
    const waiting: ViewResponseAction = { response_action: "update", view: waitingView("Planning against the array…") };
    bot.tasks.run("finishing a form", async () => {
      if (!early) await ack(waiting);
      else await (early.problems.length > 0 ? ack(fieldErrors(early.problems, draft, blocks)) : ack());
      const { problems, receipt } = await outcome;
      if (receipt) await answer(bot, senderOf(body), receipt);
      if (early) return;
      if (problems.length > 0)
        await showForm(bot, { id: view.id }, draft, problems.map(({ message }) => message).join("\n"));
      else if (receipt)
        await bot.client.views.update({ view_id: view.id, view: { ...waitingView(""), blocks: receipt.blocks } });
    });
  });
}

/** Runs the very command that typing would. */
async function submitDraft(
  bot: Reception,
  body: ViewSubmitAction,
  { command, texts }: Draft,
): Promise<{ problems: Refusal[]; receipt?: Message }> {
  if (!command) return { problems: [new Refusal("Choose what to change.")] };
  const { args, errors, missing } = checkArgs(command, texts);
  if (errors.length + missing.length > 0) return { problems: [...missing, ...errors] };
  let receipt: Message | undefined;
  const say = async (shown: Message): Promise<void> => {
    receipt = shown;
  };
  try {
    const person = await admit(bot, senderOf(body));
    if (person) await command.run(args, { bot, person, texts, shared: false, say });
    return { problems: [], receipt };
  } catch (error) {
    return { problems: [error instanceof Refusal ? error : new Refusal(explain(bot, error))] };
  }
}

/** A problem with no field of its own goes on the reason, next to the button that was just pressed. */
function fieldErrors(problems: readonly Refusal[], draft: Draft, blocks: ReadonlySet<string>): ViewResponseAction {
  const errors = problems.map(({ field = "", message }) => [
    [blockIdOf(field, draft), "reason"].find((id) => blocks.has(id)) ?? COMMAND_BLOCK,
    message.replaceAll("`", ""),
  ]);
  return { response_action: "errors", errors: Object.fromEntries(errors) };
}
