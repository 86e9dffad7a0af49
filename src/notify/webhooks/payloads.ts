import { z } from "zod";
import { describePlan } from "../../changes/describe-plan.js";
import { type Item, itemSchema } from "../../changes/plan.js";
import { differences } from "../../changes/settings.js";
import { formatVolumeId } from "../../common/volume-id.js";
import type { WebhookEventType } from "../../config/webhooks.js";
import type { AuditEntry } from "../../store/audit/hash-chain.js";
import type { StateChange } from "../../store/transaction.js";
import { victimSchema } from "../../workflow/incidents.js";
import type { Request } from "../../workflow/request/request.js";

// These payloads are a public interface. Their fields are listed here one by one, so that no stored field leaks into them.

const TYPES: Readonly<Record<string, WebhookEventType>> = {
  foreign: "outside_change.detected",
  frozen: "freeze.started",
  unfrozen: "freeze.ended",
  objective_missed: "objective.missed",
  objective_met: "objective.ended",
};

const outsideChangeSchema = z.object({
  kind: z.string(),
  items: z.array(itemSchema.pick({ subject: true, before: true, after: true })),
});
const freezeSchema = z.object({ until: z.number().optional() });
const victimsSchema = z.array(victimSchema).optional();
const incidentSchema = z.object({
  incident: z.string(),
  since: z.number(),
  victims: victimsSchema,
  recovered: victimsSchema,
  unmeasured: victimsSchema,
});

export function eventTypeOf(entry: AuditEntry, change: StateChange | undefined): WebhookEventType | undefined {
  return change ? `request.${change.to}` : TYPES[entry.type];
}

/** The fields that every event has. */
export function commonData({ seq, array, serial, by, byName, text }: AuditEntry): object {
  return {
    audit_entry: seq,
    array: array ?? null,
    serial: serial ?? null,
    by: by ? { id: by, name: byName ?? null } : null,
    text: withoutMarkup(text),
  };
}

export function requestData(request: Request, { from }: StateChange): object {
  const { plan, origin, temporary } = request;
  const person = (id: string): object => ({ id, name: request.names?.[id] ?? null });
  return {
    id: request.id,
    state: request.state,
    previous_state: from ?? null,
    requester: person(request.requester),
    approvers: request.approvals.map(({ by, at }) => ({ ...person(by), at: timeOf(at) })),
    ticket: request.ticket ?? null,
    ticket_url: request.ticketUrl ?? null,
    reason: request.reason,
    command: request.command,
    risk: request.risk.level,
    emergency: request.emergency !== undefined,
    origin: origin ? { type: origin.type, of: origin.of } : null,
    scheduled_at: timeOf(request.schedule.at),
    reverts_at: timeOf(temporary?.revert?.at),
    plan: { kind: plan.kind, summary: withoutMarkup(describePlan(plan)), items: plan.items.map(itemData) },
  };
}

/** The fields of an event that is not about a request. It runs inside a commit, so odd data must not make it throw. */
export function otherData({ type, data = {}, reason }: AuditEntry): object {
  if (type === "foreign") {
    const change = outsideChangeSchema.safeParse(data).data;
    return { kind: change?.kind, items: change?.items.map(itemData) };
  }
  if (type === "frozen") return { reason: reason ?? null, until: timeOf(freezeSchema.safeParse(data).data?.until) };
  if (type === "unfrozen") return { reason: reason ?? null };
  const found = incidentSchema.safeParse(data).data;
  return {
    incident: found?.incident,
    since: timeOf(found?.since),
    volumes: victimsData(found?.victims),
    recovered: victimsData(found?.recovered),
    unmeasured: victimsData(found?.unmeasured),
  };
}

function itemData({ subject, before, after }: Pick<Item, "subject" | "before" | "after">): object {
  return {
    object: subject.key,
    name: withoutMarkup(subject.name),
    volumes: subject.volumes.map(({ id, label }) => ({ id: formatVolumeId(id), label })),
    before,
    after,
    changed: differences(before, after),
  };
}

function victimsData(victims: z.infer<typeof victimsSchema>): object[] | undefined {
  return victims?.map(({ volume, label, objectiveMs, responseMs }) => ({
    id: formatVolumeId(volume),
    label,
    objective_ms: objectiveMs,
    response_ms: responseMs,
  }));
}

function timeOf(ms: number | undefined): string | null {
  return ms === undefined ? null : new Date(ms).toISOString();
}

function withoutMarkup(text: string): string {
  return text.replaceAll("`", "");
}
