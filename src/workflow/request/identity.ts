import { randomBytes } from "node:crypto";
import { Refusal } from "../../common/errors.js";
import { digestOf } from "../../common/json.js";
import { deadlineOf, newRevertAtOf, type Request } from "./request.js";

// After Redis is restored or emptied, ids are given out again. A token tells apart the requests that have had one id.

export const TOKEN_LENGTH: number = 16;

export function newToken(): string {
  return randomBytes(TOKEN_LENGTH / 2).toString("hex");
}

/** A request from before tokens gets one derived from fields that never change. */
export function tokenOf({ token, id, createdAt, requester }: Request): string {
  return token ?? digestOf([id, createdAt, requester]).slice(0, TOKEN_LENGTH);
}

/** A button or message without a token can only belong to a request without one. */
export function isFor(request: Request, token: string | undefined): boolean {
  return token === undefined ? request.token === undefined : token === tokenOf(request);
}

export function idWasReused(id: string): Refusal {
  return new Refusal(
    `This was made for an earlier ${id}, which my database no longer has, so I did nothing. The id now belongs to another request. Type \`show ${id}\` to read that one.`,
  );
}

/** Identifies the plan and times that an Approve button approves. Until a request is planned again, its plan id is enough. */
export function termsDigest(request: Request): string {
  const { planId, replannedAt, schedule, temporary } = request;
  if (replannedAt === undefined) return planId;
  // Posted buttons carry this digest, so these names must stay.
  return digestOf({
    planId,
    replannedAt,
    at: schedule.at,
    forMs: temporary?.forMs,
    until: newRevertAtOf(request),
    deadline: deadlineOf(request),
  });
}
