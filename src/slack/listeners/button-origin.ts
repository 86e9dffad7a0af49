import { checkArgs } from "../../changes/arguments/command.js";
import { Refusal } from "../../common/errors.js";
import { MINUTE } from "../../common/time.js";
import type { Store } from "../../store/store.js";
import { FIRST_ENTRY_WITH_TOKEN } from "../../store/stored-values.js";
import { idWasReused, isFor } from "../../workflow/request/identity.js";
import type { Request } from "../../workflow/request/request.js";
import { parseCommand } from "../grammar/parse.js";
import { entryToken } from "../views/cards/buttons.js";
import type { ListenerContext } from "./interaction.js";

/** Identifies which request or audit entry a button was made for. */
export interface ButtonOrigin {
  token: string | undefined;
  /** When Slack posted the button's message, if it says. */
  postedAt?: number;
}

/** Slack's clock and ours may differ by this much. */
const MAX_CLOCK_SKEW_MS: number = MINUTE;

/** For a button without a token: a message can't be about something that came after it. */
function predates({ token, postedAt }: ButtonOrigin, createdAt: number): boolean {
  return token === undefined && postedAt !== undefined && postedAt + MAX_CLOCK_SKEW_MS < createdAt;
}

export function requireOwnRequest(request: Request, button: ButtonOrigin): void {
  if (!isFor(request, button.token) || predates(button, request.createdAt)) throw idWasReused(request.id);
}

export async function requestOfButton({ store }: ListenerContext, id: string, button: ButtonOrigin): Promise<Request> {
  const request = await store.requests.get(id);
  requireOwnRequest(request, button);
  return request;
}

async function requireOwnEntry(store: Store, seq: number, button: ButtonOrigin): Promise<void> {
  const entry = await store.audit.entry(seq);
  if (!entry) return;
  const isOwn =
    button.token === undefined
      ? seq < ((await store.read(FIRST_ENTRY_WITH_TOKEN)) ?? Number.POSITIVE_INFINITY)
      : button.token === entryToken(entry);
  if (isOwn && !predates(button, Date.parse(entry.at))) return;
  throw new Refusal(
    `This button belongs to an earlier audit entry ${seq}, which is no longer in my database. Nothing was done. Make a new request for the value that you want.`,
  );
}

/** Refuses a button's command if the request or the audit entry that it names is no longer the same one. */
export async function requireOwnSubject(bot: ListenerContext, text: string, button: ButtonOrigin): Promise<void> {
  const parsed = parseCommand(text, bot.commands, bot.config.limits.commandLength);
  if (!parsed) return;
  const { request: id, entry } = checkArgs(parsed.command, parsed.texts).args as Record<string, unknown>;
  const request = typeof id === "string" ? await bot.store.requests.find(id) : undefined;
  if (request) requireOwnRequest(request, button);
  if (typeof entry === "number") await requireOwnEntry(bot.store, entry, button);
}
