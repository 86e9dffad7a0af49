import type { App, BlockButtonAction, ViewSubmitAction } from "@slack/bolt";
import { reasonField } from "../../changes/arguments/common-fields.js";
import { Refusal } from "../../common/errors.js";
import { formatCount, formatList } from "../../common/text.js";
import { askAgain, beginEdit } from "../../use-cases/commands/edit.js";
import { liftEmergency, reviewEmergency } from "../../use-cases/emergency/decide.js";
import {
  approveRequest,
  auditingRefusal,
  cancelRequest,
  closeRequest,
  nudgeApprovers,
  recheckRequest,
  rejectRequest,
} from "../../use-cases/requests/decide.js";
import { planAgain } from "../../use-cases/requests/plan-again.js";
import { requireAllowed } from "../../workflow/policy/permissions.js";
import { requireViewer } from "../../workflow/policy/roles.js";
import { parseRequestId, type Request } from "../../workflow/request/request.js";
import { request } from "../commands/changes/change.js";
import { draftFrom } from "../commands/changes/edit.js";
import { openForm } from "../forms/open.js";
import { normalise } from "../grammar/normalise.js";
import { message } from "../views/blocks.js";
import { ACTION, splitToken } from "../views/cards/buttons.js";
import { REJECT_FORM, rejectForm } from "../views/cards/reject-form.js";
import { md } from "../views/markup.js";
import { type ButtonOrigin, requestOfButton, requireOwnSubject } from "./button-origin.js";
import { opensForm, runCommand } from "./commands.js";
import { showHome } from "./home.js";
import { handleInteraction, type Interaction, type ListenerContext, senderOf } from "./interaction.js";
import { askingForTicket, listenForReviewForm } from "./tickets.js";

interface Click extends ButtonOrigin {
  value: string;
  /** The button sits in a message that only this person sees. */
  inPrivate: boolean;
}
type Handler = (interaction: Interaction, click: Click) => Promise<void>;

/** A button's value only names the request. Each click is authorised against the stored request. */
function onRequest(
  action: string,
  work: (interaction: Interaction, request: Request, terms: string) => Promise<unknown>,
): Handler {
  return async (interaction, click) => {
    const [pointer = "", terms = ""] = click.value.split(" ");
    const id = parseRequestId(pointer);
    await auditingRefusal(interaction.bot, { by: interaction.person.id, action, id }, async () => {
      await work(interaction, await requestOfButton(interaction.bot, id, click), terms);
    });
  };
}

function onCommand(run: Handler): Handler {
  return async (interaction, click) => {
    requireViewer(interaction.person);
    await requireOwnSubject(interaction.bot, click.value, click);
    await run(interaction, click);
  };
}

/** The card and the thread say it too, but whoever pressed Confirm is waiting for the change to run. */
async function approveOrConfirm({ bot, person, say }: Interaction, shown: Request, terms: string): Promise<void> {
  const { id, state, quorum, risk, requester } = await approveRequest(bot, person, shown.id, terms);
  if (state !== "pending" || person.id !== requester) return;
  const why =
    risk.level === "high"
      ? `It is high risk now, because ${formatList(risk.reasons)}.`
      : "The policy has become stricter.";
  await say(
    message(
      md`⚠️ *${id}* did not start. ${why} I have called the approvers in its thread, and it runs after ${formatCount(quorum, "approval")}.`,
    ),
  );
}

const HANDLERS: ReadonlyMap<string, Handler> = new Map<string, Handler>([
  [ACTION.approve, onRequest("approve", approveOrConfirm)],
  [ACTION.cancel, onRequest("cancel", ({ bot, person }, { id }) => cancelRequest(bot, person, id))],
  [ACTION.nudge, onRequest("nudge", ({ bot, person }, { id }) => nudgeApprovers(bot, person, id))],
  [ACTION.recheck, onRequest("recheck", ({ bot, person }, { id }) => recheckRequest(bot, person, id))],
  [ACTION.close, onRequest("close", ({ bot, person }, { id }) => closeRequest(bot, person, id))],
  [ACTION.lift, onRequest("lift", ({ bot, person }, { id }) => liftEmergency(bot, person, id))],
  [
    ACTION.review,
    onRequest("review", (interaction, { id }) =>
      askingForTicket(interaction, "review", { request: id }, () =>
        reviewEmergency(interaction.bot, interaction.person, id),
      ),
    ),
  ],
  [
    ACTION.emergency,
    // The edit puts its own refusals on the audit trail.
    async (interaction, click): Promise<void> => {
      const id = parseRequestId(click.value);
      await requestOfButton(interaction.bot, id, click);
      await runCommand(interaction, `edit ${id} emergency=yes`, "private");
    },
  ],
  [
    ACTION.replan,
    onRequest("replan", (interaction, { id }) =>
      askingForTicket(interaction, "edit", { request: id }, () => planAgain(interaction.bot, interaction.person, id)),
    ),
  ],
  [
    ACTION.edit,
    onRequest("edit", async ({ bot, person, modal }, { id }) =>
      openForm({ bot, person, modal }, draftFrom(bot, await beginEdit(bot, person, id))),
    ),
  ],
  [
    ACTION.askAgain,
    onRequest("ask again", async ({ bot, person, modal }, { id }) =>
      openForm({ bot, person, modal }, draftFrom(bot, await askAgain(bot, person, id))),
    ),
  ],
  [
    ACTION.reject,
    onRequest("reject", async ({ person, modal }, rejected) => {
      requireAllowed(person, "reject", rejected);
      await modal.show(rejectForm(rejected));
    }),
  ],
  ...(["undo", "extend", "keep"] as const).map((type): [string, Handler] => [
    ACTION[type],
    onRequest(type, (interaction, { id }) =>
      askingForTicket(interaction, type, { request: id }, () =>
        request({ name: type, texts: { request: id } }, interaction),
      ),
    ),
  ]),
  ...[ACTION.run, ACTION.form].map((action): [string, Handler] => [
    action,
    onCommand((interaction, { value }) =>
      runCommand(interaction, value, "private", { inForm: action === ACTION.form, isStored: true }),
    ),
  ]),
  [
    ACTION.page,
    onCommand((interaction, { value, inPrivate }) => runCommand(interaction, value, inPrivate ? "replace" : "private")),
  ],
  [ACTION.share, onCommand((interaction, { value }) => runCommand(interaction, value, "channel"))],
]);

const MODAL_ACTIONS: readonly string[] = [ACTION.reject, ACTION.form, ACTION.edit, ACTION.askAgain];

/** Slack gives a card with replies its own `ts` as its thread. A click on it is still answered in the channel. */
function threadOf({ container, message }: BlockButtonAction): string | undefined {
  const thread: unknown = container?.thread_ts ?? message?.thread_ts;
  return typeof thread === "string" && thread !== container?.message_ts ? thread : undefined;
}

/** A message's `ts` begins with the second in which it was posted. */
function postedAtOf({ container }: BlockButtonAction): number | undefined {
  const seconds = /^(\d{10})\./.exec(String(container?.message_ts))?.[1];
  return seconds ? Number(seconds) * 1000 : undefined;
}

export function listenForButtons(app: App, bot: ListenerContext): void {
  app.action<BlockButtonAction>(/^(request|command)\./, async ({ ack, action, body, respond }) => {
    await ack();
    const name = action.action_id.split("#")[0] ?? "";

    const click = {
      ...splitToken(action.value ?? ""),
      postedAt: postedAtOf(body),
      inPrivate: body.container?.is_ephemeral === true,
    };
    const work = async (interaction: Interaction): Promise<void> => {
      const handler = HANDLERS.get(name);
      if (!handler)
        throw new Refusal("I don't recognise that button. Type `show CR-n` to get the request's current buttons.");
      await handler(interaction, click);
      if (body.view?.type === "home") await showHome(bot, interaction.person);
    };
    handleInteraction(bot, { ...senderOf(body, respond), channel: body.channel?.id, thread: threadOf(body) }, work, {
      freshness: name === ACTION.approve ? "fresh" : undefined,
      opensModal: () => MODAL_ACTIONS.includes(name) || (name === ACTION.run && opensForm(bot, click.value)),
    });
  });

  listenForReviewForm(app, bot);

  app.view<ViewSubmitAction>(REJECT_FORM, async ({ ack, body, view }) => {
    await ack();
    const typed = normalise(view.state.values.reason?.value?.value ?? "");
    const reject = onRequest("reject", ({ person }, { id }) =>
      rejectRequest(bot, person, id, reasonField.parse(typed) || undefined),
    );

    handleInteraction(bot, senderOf(body), (interaction) =>
      reject(interaction, { ...splitToken(view.private_metadata), inPrivate: true }),
    );
  });
}
