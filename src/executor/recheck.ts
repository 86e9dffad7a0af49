import type { Job } from "../array/jobs/objects-api.js";
import { protocolFor } from "../array/jobs/protocols.js";
import { describeSettings } from "../changes/describe-plan.js";
import { formatList } from "../common/text.js";
import type { Ending } from "../workflow/approval/decisions.js";
import { driftOf } from "./drift.js";
import { type RunContext, readItems, recordCreatedObject } from "./run-context.js";

/** Reads the array again for a request whose outcome was unknown. It writes nothing, and changes the result only if the answer is clear. */
export async function recheckOutcome(context: RunContext): Promise<Ending> {
  const { journal, kind } = context;
  const { items } = journal.request.plan;
  const { job, mayBeRunning } = await lastJob(context);
  if (job?.state === "running")
    return { type: "needs_attention", text: "Its last job is still running. Check again later." };
  if (items.some(({ unreadable }) => unreadable)) {
    if (job?.state === "succeeded")
      return {
        type: "applied",
        text: "Its job has succeeded. The change is not verified, because the array does not report this setting.",
      };
    if (job?.state === "failed") return { type: "failed", text: `Its job has failed. ${job.error.message}` };
    return {
      type: "needs_attention",
      text: "The array does not report this setting. Check it in the array's own console, and then close this request.",
    };
  }

  const readings = await readItems(context, items);
  const allMatch = (side: "before" | "after"): boolean =>
    items.every((item, index) => !driftOf(kind, item, item[side], readings[index]));
  if (allMatch("after")) {
    for (const [index, item] of items.entries()) await recordCreatedObject(context, item, readings[index]);
    return { type: "applied", text: "I checked again, and the array has the new values." };
  }
  if (mayBeRunning) {
    const text =
      "The array is running so many jobs that I can't tell whether the last write is among them. Check again later.";
    return { type: "needs_attention", text };
  }
  if (allMatch("before"))
    return {
      type: journal.run.writes > 0 ? "rolled_back" : "failed",
      text: "I checked again, and the array has the old values.",
    };
  const findings = items.map(({ subject }, index) => {
    const reading = readings[index];
    return `${subject.name} ${reading ? `has ${describeSettings(kind, subject, reading.settings)}` : "no longer exists"}`;
  });
  return {
    type: "needs_attention",
    text: `The array has neither the old values nor the new. ${formatList(findings)}.`,
  };
}

async function lastJob({ array, kind, journal, retry }: RunContext): Promise<{ job?: Job; mayBeRunning?: boolean }> {
  const { flight, at, item: index } = journal.run;
  const item = journal.request.plan.items[index];
  if (!flight || !at || !item) return {};
  return retry.read(async () => {
    const write = await kind.write(array, item.subject, at, flight.to);
    const protocol = protocolFor(write);
    if (flight.job !== undefined) return { job: await protocol.poll(array.client, flight.job) };
    const search = await protocol.search?.(array.client, write, flight.sentAt);
    return { job: search?.jobs.find(({ state }) => state === "running"), mayBeRunning: search?.covers === "some" };
  });
}
