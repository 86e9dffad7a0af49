import { ZodError } from "zod";
import { clpr } from "../../changes/kinds/clpr/index.js";
import { type OutsideChange, outsideChangeSchema } from "../../changes/outside-change.js";
import { Fault } from "../../common/errors.js";
import type { Request } from "../../workflow/request/request.js";
import type { Requests } from "../requests.js";
import type { AuditEntry } from "./hash-chain.js";

/** The entries after which a setting may differ. */
const RUN_TYPES: readonly string[] = ["applied", "rolled_back", "needs_attention", "failed", "foreign"];
/** These write nothing, and are results only if they change how long a limit lasts. */
const WITHDRAWAL_TYPES: readonly string[] = ["cancelled", "rejected", "revert_dropped"];

/** The objects and values behind a result. `request` is absent for an outside change. */
export type Result = OutsideChange & { request?: Request };

export function isResult({ type }: AuditEntry): boolean {
  return RUN_TYPES.includes(type) || WITHDRAWAL_TYPES.includes(type);
}

/** After a restore, an admin can drop a timed revert, whether or not it has become a request yet. */
export function dropsRevert({ type }: AuditEntry, request: Request): boolean {
  return type === "revert_dropped" || (type === "cancelled" && request.type === "revert");
}

export function tookEffect({ type }: AuditEntry): boolean {
  return type === "applied" || type === "foreign";
}

/** Undefined if the record is missing or damaged, so that one such record does not hide all the others. */
export async function readableRequest(requests: Requests, id: string): Promise<Request | undefined> {
  return requests.find(id).catch((error: unknown) => {
    if (error instanceof Fault || error instanceof ZodError || error instanceof SyntaxError) return undefined;
    throw error;
  });
}

/** Undefined if it can't be read. */
export async function resultOf(entry: AuditEntry, requests: Requests): Promise<Result | undefined> {
  if (entry.type === "foreign") return outsideChangeSchema.safeParse(entry.data).data;
  const request = await readableRequest(requests, entry.request ?? "");
  const changesLimit = request && (dropsRevert(entry, request) || request.recurring?.periodId);
  if (WITHDRAWAL_TYPES.includes(entry.type) && !changesLimit) return { kind: "", items: [] };
  return request && { kind: request.plan.kind, items: request.plan.items, request };
}

/** The values under which the index files a result. The last two name no volume, so every search reads them. */
export const VOLUME_TERM = {
  id: (id: number): string => `id:${id}`,
  label: (label: string): string => `label:${label.toLowerCase()}`,
  partition: "partition",
  unreadable: "unreadable",
} as const;

export async function volumeTermsOf(entry: AuditEntry, requests: Requests): Promise<string[]> {
  if (!isResult(entry)) return [];
  const result = await resultOf(entry, requests);
  if (!result) return [VOLUME_TERM.unreadable];
  if (result.kind === clpr.name) return [VOLUME_TERM.partition];
  const volumes = result.items.flatMap(({ subject }) => subject.volumes);
  return [
    ...new Set(volumes.flatMap(({ id, label }) => [VOLUME_TERM.id(id), ...(label ? [VOLUME_TERM.label(label)] : [])])),
  ];
}
