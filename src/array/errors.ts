import { z } from "zod";
import { Fault } from "../common/errors.js";
import { shownText } from "./resources/display-only.js";

/**
 * What an error says about the call:
 * - `busy`: it was not carried out, and may be tried again.
 * - `unknown`: it may have been carried out. A read may be repeated; a write must be looked for first.
 * - `refused`: it was not carried out, and trying again will not help.
 * - `untrusted`: the certificate or the password is wrong, so it was never made.
 */
export type ErrorKind = "busy" | "unknown" | "refused" | "untrusted";

export class ArrayError extends Fault {
  readonly verdict: ErrorKind;
  readonly status: number | undefined;

  constructor(verdict: ErrorKind, message: string, options: ErrorOptions & { status?: number } = {}) {
    super("array", message, options);
    this.verdict = verdict;
    this.status = options.status;
  }
}

export function hasStatus(error: unknown, ...statuses: number[]): boolean {
  return error instanceof ArrayError && statuses.includes(error.status ?? 0);
}

const optional = z.string().nullish();

export const vendorErrorSchema = z.object({
  messageId: optional,
  messageID: optional,
  message: shownText,
  cause: shownText,
  solution: shownText,
  solutionType: optional,
  errorCode: z.object({ SSB1: optional, SSB2: optional, errorCode: optional }).nullish().catch(undefined),
});
export type VendorError = z.infer<typeof vendorErrorSchema>;

const LOCKED: ReadonlySet<string> = new Set([
  "KART40050-E",
  "KART40051-E",
  "KART40052-E",
  // Another management program holds the lock. The array does not mark this one as retryable.
  "KART30008-E",
  "2E11/2205",
  "2E11/2207",
  "EX_EACCES",
]);

const BUSY: ReadonlySet<string> = new Set([
  "KART00003-E",
  "KART00006-E",
  "KART30003-E",
  "KART30072-E",
  "KART30074-E",
  "KART30090-E",
  "KART30095-E",
  "KART30096-E",
  "KART30097-E",
  "KART40042-E",
  "KART40049-E",
]);

/** The error object of a reply or of a failed job, with its message id, cause and solution. */
export function fromVendor(error: VendorError, status?: number): ArrayError {
  const id = error.messageId ?? error.messageID ?? undefined;
  const { SSB1, SSB2, errorCode } = error.errorCode ?? {};
  const detail = (SSB1 ? `${SSB1}/${SSB2}` : errorCode)?.toUpperCase();
  const locked = LOCKED.has(id ?? "") || LOCKED.has(detail ?? "");
  // The vendor's tables rule out retrying any 4xx, whatever its body says.
  const final = status !== undefined && status < 500;
  const busy = !final && (locked || BUSY.has(id ?? "") || error.solutionType === "RETRY" || status === 503);
  const parts = [
    busy && (locked ? "Another tool holds the array's lock." : "The array is busy."),
    `${id ?? (status ? `HTTP ${status}` : "Error")}${detail ? ` (${detail})` : ""}: ${error.message ?? "no message."}`,
    error.cause && `Cause: ${error.cause}`,
    error.solution && `Solution: ${error.solution}`,
  ];
  return new ArrayError(busy ? "busy" : "refused", parts.filter(Boolean).join(" "), { status });
}

export function fromReply(status: number, body: unknown): ArrayError {
  const error = vendorErrorSchema.safeParse(body).data;
  const partly = z.object({ partialSuccessResponses: z.array(z.unknown()).min(1) }).safeParse(body).success;
  if (partly) return new ArrayError("unknown", `The array did only part of the call (HTTP ${status}).`, { status });
  if (status === 502 || status === 504 || (status >= 500 && status !== 503 && !error)) {
    return new ArrayError("unknown", `The array's REST server answers HTTP ${status}.`, { status });
  }
  return fromVendor(error ?? {}, status);
}

/** Undefined where the array refuses the read: for what only some models offer. A 5xx counts only if it repeats. */
export async function unlessRefused<T>(read: () => Promise<T>): Promise<T | undefined> {
  for (let isFirst = true; ; isFirst = false) {
    try {
      return await read();
    } catch (error) {
      if (!(error instanceof ArrayError) || error.verdict !== "refused" || error.status === undefined) throw error;
      if (error.status < 500 || !isFirst) return undefined;
    }
  }
}
