import type { Args, Fields } from "../../changes/arguments/command.js";
import { volumeQos } from "../../changes/kinds/qos/index.js";
import { PERMANENT } from "../../workflow/request/lifetime.js";
import type { Change } from "../requests/requested-change.js";
import { targetsToUpdate } from "../tiers/tier-members.js";
import { NO_EMERGENCY } from "./lifetime-fields.js";
import type { Asking, RequestCommand } from "./request-command.js";
import { SHARED_FIELDS } from "./request-fields.js";

export const tiersUpdate: RequestCommand = {
  name: "tiers update",
  summary: "Request new values for the volumes that no longer fit their tiers",
  examples: ['reason="gold was raised"'],
  needs: "qos",
  fields: SHARED_FIELDS,
  refuses: NO_EMERGENCY,
  async changeFor(args: Args<Fields>, { services }: Asking): Promise<Change> {
    const { reason, ticket, at, array } = args as Args<typeof SHARED_FIELDS>;
    return {
      kind: volumeQos,
      intent: "tiers-update",
      array,
      reason,
      ticket,
      at,
      lifetime: PERMANENT,
      command: tiersUpdate.name,
      targets: (context) => targetsToUpdate(services, context),
    };
  },
};
