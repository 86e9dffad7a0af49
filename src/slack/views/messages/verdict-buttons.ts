import type { Button } from "@slack/types";
import { commandText } from "../../../changes/arguments/command.js";
import { commandNamed } from "../../../use-cases/commands/index.js";
import { canBeLifted, needsReview } from "../../../workflow/emergency/status.js";
import { textsOf } from "../../../workflow/request/codec.js";
import { tokenOf } from "../../../workflow/request/identity.js";
import type { Request } from "../../../workflow/request/request.js";
import { type NextSteps, workloadOfVictim } from "../../../workflow/request/victim.js";
import { withArray } from "../../commands/slash-command.js";
import { ACTION, type CommandButton, commandButton, requestButton } from "../cards/buttons.js";
import { liftButton } from "../cards/emergency.js";
import { measureButton, whyButton } from "../diagnosis/buttons.js";

/** Slack refuses a message in which a button's value is longer. */
const MAX_VALUE_LENGTH: number = 1900;

/** An emergency change can't be edited or repeated until it is reviewed, so it gets the form of an ordinary request. */
function tightenButton(request: Request, tighter: NonNullable<NextSteps["tighter"]>): CommandButton {
  const values = Object.entries(tighter).map(([key, value]) => `${key}=${value}`);
  const edit = { label: "Halve the limit", command: `edit ${request.id} ${values.join(" ")}`, token: tokenOf(request) };
  if (!needsReview(request)) return edit;
  const { array: _array, at: _at, emergency: _emergency, ...texts } = textsOf(request);
  const reason = `${request.id} helped, but not enough.`;
  const command = commandText(commandNamed(request.commandName), { ...texts, ...tighter, reason });
  return command.length > MAX_VALUE_LENGTH
    ? edit
    : { ...withArray({ key: request.array }, edit.label, command), opensForm: true };
}

/** The next steps after a verdict. A victim that is back to normal needs none. */
export function verdictButtons(request: Request): Button[] {
  const { victim } = request;
  if (!victim?.next) return [];
  const [{ tighter, measure, end }, array] = [victim.next, { key: request.array }];
  const commands = [
    tighter && tightenButton(request, tighter),
    measure && measureButton(array, workloadOfVictim(victim)),
    whyButton(array, workloadOfVictim(victim), "Ask why again"),
  ];
  return [
    ...commands.flatMap((each, position) => (each ? [commandButton(each, position)] : [])),
    ...(end
      ? [
          needsReview(request) && canBeLifted(request)
            ? liftButton(request)
            : requestButton(ACTION.undo, "Undo", request),
        ]
      : []),
  ];
}
