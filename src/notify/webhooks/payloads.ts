import { z } from "zod";
import { describePlan } from "../../changes/describe-plan.js";
import { type Item, itemSchema } from "../../changes/plan.js";
import { differences } from "../../changes/settings.js";
import { SECOND } from "../../common/time.js";
import { formatVolumeId } from "../../common/volume-id.js";
import type { WebhookEventType } from "../../config/webhooks.js";
import type { AuditEntry } from "../../store/audit/hash-chain.js";
import type { StateChange } from "../../store/transaction.js";
import { exactTime, type Facts, type Participant } from "../../use-cases/audit/facts.js";
import type { SettingChange } from "../../use-cases/audit/setting-changes.js";
import { victimSchema } from "../../workflow/incidents.js";
import { describeHours } from "../../workflow/recurring/recurrence.js";
import type { Request } from "../../workflow/request/request.js";

// These payloads are a public interface. Their fields are listed here one by one, so that no stored field leaks into them.

const TYPES: Readonly<Record<string, WebhookEventType>> = {
  verdict: "verdict.given",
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

/** `change` is absent for a verdict, which leaves the state as it is. */
export function requestData(request: Request, facts: Facts, change: StateChange | undefined): object {
  const { plan, temporary, state } = request;
  const { recurrence, victim } = facts;
  const changesByObject = new Map(plan.items.map(({ subject }) => [subject.key, [] as SettingChange[]]));
  for (const each of facts.changes) changesByObject.get(each.subject.key)?.push(each);
  return {
    id: request.id,
    state,
    previous_state: change ? (change.from ?? null) : state,
    requester: personData(facts.requester),
    approvers: facts.approvers.map((each) => ({ ...personData(each), at: exactTime(each.at) })),
    ticket: facts.ticket ?? null,
    ticket_url: facts.ticketUrl ?? null,
    reason: facts.reason,
    command: request.command,
    risk: request.risk.level,
    emergency: facts.isEmergency,
    origin: facts.origin ?? null,
    scheduled_at: exactTime(request.schedule.at),
    reverts_at: exactTime(temporary?.revert?.at),
    plan: {
      kind: plan.kind,
      summary: withoutMarkup(describePlan(plan)),
      items: plan.items.map((item) => ({
        ...itemData(item),
        ...choiceData(changesByObject.get(item.subject.key) ?? [], facts),
      })),
    },
    lifetime: facts.lifetime ?? null,
    for_seconds: temporary ? temporary.forMs / SECOND : null,
    until: exactTime(facts.until),
    recurrence: recurrence
      ? { during: describeHours(recurrence), zone: recurrence.timeZone, last_day: recurrence.lastDay ?? null }
      : null,
    ended_by: facts.endedBy ? personData(facts.endedBy) : null,
    victim: victim ? { id: formatVolumeId(victim.id), label: victim.label, host: victim.host } : null,
    verdict: facts.verdict ?? null,
  };
}

function personData({ id, name }: Participant): object {
  return { id, name: name ?? null };
}

/** What `before` and `after` can't say of one object. A request that ends a temporary change chooses nothing. */
function choiceData(changes: readonly SettingChange[], { ends }: Facts): object {
  return {
    chosen: Object.fromEntries(ends ? [] : changes.map(({ setting, after }) => [setting, after])),
    covered: changes.filter(({ state }) => state === "covered").map(({ setting }) => setting),
    chosen_in: Object.fromEntries(changes.flatMap(({ setting, chosenIn }) => (chosenIn ? [[setting, chosenIn]] : []))),
  };
}

/** The fields of an event that is not about a request. It runs inside a commit, so odd data must not make it throw. */
export function otherData({ type, data = {}, reason }: AuditEntry): object {
  if (type === "foreign") {
    const change = outsideChangeSchema.safeParse(data).data;
    return { kind: change?.kind, items: change?.items.map(itemData) };
  }
  if (type === "frozen") return { reason: reason ?? null, until: exactTime(freezeSchema.safeParse(data).data?.until) };
  if (type === "unfrozen") return { reason: reason ?? null };
  const found = incidentSchema.safeParse(data).data;
  return {
    incident: found?.incident,
    since: exactTime(found?.since),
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

function withoutMarkup(text: string): string {
  return text.replaceAll("`", "");
}
