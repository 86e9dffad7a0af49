import { lacksTicket } from "../../workflow/approval/ticket.js";
import type { Person } from "../../workflow/policy/roles.js";
import type { Request } from "../../workflow/request/request.js";
import { whyNoEmergency } from "../emergency/check-bounds.js";
import { arrayPolicy } from "../policy/array-policy.js";
import { dryRun } from "../requests/submit.js";
import type { Services } from "../services.js";
import { type Asked, changeAskedFor } from "./request-change.js";

export interface Preview {
  /** It is not stored, and has no id. */
  request: Request;
  needsTicket: boolean;
  /** The bound that keeps it from being an emergency change, where that would go ahead sooner. */
  noEmergency?: string;
}

/** What `requestChange` would make of this command now, or its refusal. It stores nothing, and needs no reason yet. */
export async function previewChange(services: Services, person: Person, asked: Asked): Promise<Preview> {
  const texts = { ...asked.texts, reason: asked.texts.reason || "not given yet" };
  const request = await dryRun(services, person, await changeAskedFor(services, person, { ...asked, texts }, true));
  return {
    request,
    needsTicket: !request.emergency && lacksTicket(request, arrayPolicy(services, request.array)),
    noEmergency: await whyNoEmergency(services, request),
  };
}
