import { digestOf } from "../../common/json.js";
import type { AuditEntry } from "../../store/audit/hash-chain.js";
import { dmsOf, type SentDm } from "../../store/direct-messages.js";
import { waitsFor } from "../../workflow/policy/permissions.js";
import { hasRole, type Person } from "../../workflow/policy/roles.js";
import { tokenOf } from "../../workflow/request/identity.js";
import type { Request } from "../../workflow/request/request.js";
import { slackErrorOf } from "../client.js";
import { withUsableButtons } from "../usable-buttons.js";
import { context, type Message } from "../views/blocks.js";
import { card } from "../views/cards/card.js";
import { link } from "../views/markup.js";
import { cardUrlOf, currentRequest } from "./card-location.js";
import { CARD_IS_GONE, type DeliveryContext, post } from "./deliver.js";
import type { SlackMessageBody } from "./routing.js";

const UNREACHABLE: RegExp = /^(channel_not_found|user_not_found|user_disabled|cannot_dm_bot|is_archived|is_inactive)$/;
/** These events only ask for an approval, so their DMs are skipped for anyone who can no longer give one. */
const ASKS_FOR_APPROVAL: readonly string[] = ["escalated", "nudged"];

/** Sends a DM to a user or to each member of a user group, or updates the request's DMs. A retry skips what is done. */
export async function deliverDms(
  context: DeliveryContext,
  { type, channel: to, entry, token }: SlackMessageBody,
): Promise<void> {
  const request = await currentRequest(context.store, entry.request ?? "", token);
  if (type === "dm_edit")
    return forEachUser(Object.keys(await sentDms(context, request)), (user) => updateDm(context, request, user));
  const users = to.startsWith("S") ? await context.directory.membersOf(to) : [to];
  await forEachUser(users, (user) => sendDm(context, request, user, entry));
}

/** One person's failure does not keep the message from the others. */
async function forEachUser(users: readonly string[], work: (user: string) => Promise<void>): Promise<void> {
  const failures: unknown[] = [];
  for (const user of users) {
    await work(user).catch((error: unknown) => {
      if (!UNREACHABLE.test(slackErrorOf(error) ?? "")) failures.push(error);
    });
  }
  if (failures.length > 0) throw failures[0];
}

async function sendDm(context: DeliveryContext, known: Request, user: string, entry: AuditEntry): Promise<void> {
  const { store, directory, client, log } = context;
  const earlier = (await sentDms(context, known))[user];
  if (earlier && earlier.seq >= entry.seq) return;
  const request = await currentRequest(store, known.id, known.token);
  // Whoever the policy names is told, even if they could only pass it on to an approver.
  if (ASKS_FOR_APPROVAL.includes(entry.type) && !waitsFor({ id: user, role: "approver" }, request)) return;
  const person = await directory.recipient(user);
  // A user group can hold guests, who must not read a plan.
  if (!hasRole(person, "viewer")) return log.warn({ request: request.id, user }, "no DM for someone who has no role");
  const link = await cardUrlOf(context, request);
  const shown = await render(context, request, person, link);
  const place = await post(context, { channel: user }, shown);
  await saveDm(context, request, user, { ...place, digest: digestOf(shown), seq: entry.seq, link });
  // Only a new message notifies. The earlier one goes, so that each person has one set of buttons.
  if (earlier) await client.chat.delete({ channel: earlier.channel, ts: earlier.ts }).catch(() => undefined);
  await updateDm(context, request, user);
}

/** It reads the request again after each edit, because two edits of one DM can overlap. */
async function updateDm(context: DeliveryContext, known: Request, user: string): Promise<void> {
  const person = await context.directory.recipient(user);
  // Someone who has lost their role must not read a later plan.
  if (!hasRole(person, "viewer")) return;
  for (;;) {
    const request = await currentRequest(context.store, known.id, known.token);
    const sent = (await sentDms(context, request))[user];
    if (!sent) return;
    const shown = await render(context, request, person, sent.link);
    const digest = digestOf(shown);
    if (digest === sent.digest) return;
    try {
      await context.client.chat.update({ channel: sent.channel, ts: sent.ts, ...shown, parse: "none" });
    } catch (error) {
      if (CARD_IS_GONE.test(slackErrorOf(error) ?? "")) return;
      // The edit may have succeeded, so the content is no longer known.
      await saveDm(context, request, user, { ...sent, digest: "" });
      throw error;
    }
    await saveDm(context, request, user, { ...sent, digest });
  }
}

async function render(
  context: DeliveryContext,
  request: Request,
  person: Person,
  link: string | undefined,
): Promise<Message> {
  const { text, blocks } = directMessage(request, link);
  return { text, blocks: await withUsableButtons(context, person, blocks) };
}

async function sentDms({ store }: DeliveryContext, request: Request): Promise<Record<string, SentDm>> {
  return (await store.read(dmsOf(request.id, tokenOf(request)))) ?? {};
}

function saveDm({ store }: DeliveryContext, request: Request, user: string, sent: SentDm): Promise<void> {
  const stored = dmsOf(request.id, tokenOf(request));
  return store.persist(() =>
    store.transact(async (tx) => {
      const all = (await tx.read(stored)) ?? {};
      if ((all[user]?.seq ?? 0) <= sent.seq) tx.put(stored, { ...all, [user]: sent });
    }),
  );
}

/** The card again, for one person. `cardUrl` leads to its thread, which has the results and any plan too long to show. */
function directMessage(request: Request, cardUrl: string | undefined): Message {
  const { text, blocks } = card(request);
  const footer = cardUrl === undefined ? undefined : link(cardUrl, `Open ${request.id} and its thread`);
  return { text, blocks: [...blocks, ...context(footer)] };
}
