import { ticketField } from "../../../use-cases/commands/request-fields.js";
import { liftEmergency, reviewEmergency } from "../../../use-cases/emergency/decide.js";
import type { SlashCommand } from "../slash-command.js";
import { actOnRequest } from "./requests.js";

export const emergencyActs: readonly SlashCommand[] = [
  actOnRequest(
    "lift",
    "requester",
    "End an emergency change now, with no approval",
    ({ state }) =>
      state === "cancelled" ? "is cancelled. It never ran." : "is being lifted. Its thread will say when that is done.",
    liftEmergency,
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
