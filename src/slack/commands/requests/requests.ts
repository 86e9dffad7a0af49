import { type Field, positional } from "../../../changes/arguments/command.js";
import { reasonField } from "../../../changes/arguments/common-fields.js";
import type { VolumeName } from "../../../changes/arguments/volume-fields.js";
import { Refusal } from "../../../common/errors.js";
import { code, didYouMean, formatList } from "../../../common/text.js";
import {
  requestField,
  requestOrVolumeField,
  ticketField,
  ticketFilterField,
} from "../../../use-cases/commands/request-fields.js";
import { liftEmergency, reviewEmergency } from "../../../use-cases/emergency/decide.js";
import {
  changesBeside,
  FILTERS,
  type Filter,
  listRequests,
  readRequestNow,
} from "../../../use-cases/reading/requests.js";
import { requestMeant } from "../../../use-cases/requests/change-on-volume.js";
import { auditingRefusal, cancelRequest, closeRequest, recheckRequest } from "../../../use-cases/requests/decide.js";
import type { Services } from "../../../use-cases/services.js";
import type { Person, Role } from "../../../workflow/policy/roles.js";
import { tokenOf } from "../../../workflow/request/identity.js";
import type { Request } from "../../../workflow/request/request.js";
import { describeProtection } from "../../../workflow/request/victim.js";
import { cardUrlOf } from "../../delivery/card-location.js";
import { message } from "../../views/blocks.js";
import { card } from "../../views/cards/card.js";
import { fitsOnCard, planLines } from "../../views/cards/plan.js";
import { lastKnownNote, requestRow } from "../../views/lists/request-row.js";
import { join, link, md } from "../../views/markup.js";
import type { Report } from "../../views/report.js";
import type { SlashCommand } from "../slash-command.js";
import { actCommand, readCommand } from "../slash-command.js";
import { depthNote, searchField } from "./search.js";

const filterField: Field<Filter> = {
  label: "Filter",
  placeholder: FILTERS.join("|"),
  hint: "Which requests to list. The default is all of them.",
  positional: true,
  parse(text: string): Filter {
    const filter = FILTERS.find((each) => each === text.toLowerCase());
    if (filter) return filter;
    throw new Refusal(
      `${code(text)} is not one of ${formatList(FILTERS.map(code), "or")}.${didYouMean(text, FILTERS) || ` To search the requests, use ${code(`search=${text}`)}.`}`,
    );
  },
};

export const requests: SlashCommand = readCommand({
  name: "requests",
  summary: "List requests, newest first",
  examples: ["pending", "mine search=batch_01"],
  fields: { filter: filterField, search: searchField, ticket: ticketFilterField },
  async report({ filter, search, ticket }, { bot, person, listing }): Promise<Report> {
    const list = await listRequests(bot, person, { ...listing, filter, search, ticket });
    return {
      title: md`*Requests${filter && `: ${filter}`}*`,
      rows: list.requests.map(requestRow),
      totalRows: list.total,
      empty: "There are none.",
      note: join([lastKnownNote(list.requests), depthNote(list.searchable ?? 0, "requests")], " "),
    };
  },
});

export const show: SlashCommand = readCommand({
  name: "show",
  summary: "Show a request's card, with its buttons",
  examples: ["CR-12"],
  fields: { request: positional(requestField) },
  async report({ request: id }, { bot, person }): Promise<Report> {
    const request = await readRequestNow(bot, person, id);
    const permalink = await cardUrlOf(bot, request);
    return {
      title: md`${link(permalink, id)} ${code(request.command)}`,
      token: tokenOf(request),
      body: card(request).blocks,
      note: lastKnownNote([request]),
      rows: fitsOnCard(request) ? [] : planLines(request),
    };
  },
});

function actOnRequest(
  name: string,
  role: Role,
  summary: string,
  done: (request: Request, services: Services, person: Person) => string | Promise<string>,
  act: (services: Services, person: Person, id: string, reason?: string, ticket?: string) => Promise<Request>,
  extra: { ticket?: Field<string>; request?: Field<string | VolumeName> } = {},
): SlashCommand {
  return actCommand({
    name,
    summary,
    role,
    examples: extra.request ? ["CR-12", "batch_01"] : ["CR-12"],
    fields: {
      request: positional(extra.request ?? requestField),
      reason: reasonField,
      ...(extra.ticket && { ticket: extra.ticket }),
    },
    async run({ request: named, reason }, { bot, person, say, texts }): Promise<void> {
      const id = await requestMeant(bot, person, "lift", named, texts.array);
      const request = await auditingRefusal(bot, { by: person.id, action: name, id }, () =>
        act(bot, person, id, reason, texts.ticket),
      );
      await say(message(md`*${id}* ${await done(request, bot, person)}`));
    },
  });
}

async function describeCancelled(request: Request, services: Services, person: Person): Promise<string> {
  const { stop, recurring } = request;
  if (stop) return "is stopping. Whatever it has written will be rolled back.";
  if (!recurring?.periodId) return "is cancelled. It never ran.";
  const others = await changesBeside(services, person, request);
  const opening = "is cancelled, so no further period will start.";
  if (others.length === 0) return `${opening} If one is in force, I am lifting it now.`;
  const stays = `${formatList(others, "and", 5)} ${others.length > 1 ? "stay" : "stays"} on`;
  return `${opening} Its latest period ends too, but ${stays}. To end that early, request \`undo ${others.at(-1)}\`.`;
}

export const requestActs: readonly SlashCommand[] = [
  actOnRequest(
    "cancel",
    "requester",
    "Withdraw a request, end a recurring limit, or stop a running change and roll it back",
    describeCancelled,
    cancelRequest,
  ),
  actOnRequest(
    "recheck",
    "admin",
    "Read the array again for a request that needs attention, or retry it if it is a timed revert",
    () => "is being checked again.",
    recheckRequest,
  ),
  actOnRequest(
    "close",
    "admin",
    "Close a request that needs attention, after you have fixed it by hand",
    () => "is closed.",
    closeRequest,
  ),
];

export const emergencyActs: readonly SlashCommand[] = [
  actOnRequest(
    "lift",
    "requester",
    "End an emergency change now, with no approval",
    ({ state, victim }) =>
      state === "cancelled"
        ? "is cancelled. It never ran."
        : `is being lifted. ${victim ? `${describeProtection("It", victim, "loosened")} ` : ""}Its thread will say when that is done.`,
    liftEmergency,
    { request: requestOrVolumeField },
  ),
  actOnRequest(
    "review",
    "approver",
    "Mark someone else's emergency change as reviewed",
    () => "is marked as reviewed.",
    reviewEmergency,
    { ticket: { ...ticketField, hint: "Adds a ticket to a change that went ahead without one." } },
  ),
];
