import { isDeepStrictEqual } from "node:util";
import type { StorageArray } from "../../array/storage-array.js";
import { within } from "../../common/time.js";
import type { Request } from "../../workflow/request/request.js";
import { measureForCard } from "../load/card-loads.js";
import type { Services } from "../services.js";
import { findEvidence } from "./card-evidence.js";

/** What a card shows beside its plan. */
export type CardFacts = Pick<Request, "loads" | "evidence">;

export type Planned = Pick<Request, "plan" | "victim" | "origin">;

export interface Gathering {
  /** What is known within a second. It never rejects. */
  first(): Promise<CardFacts>;
  /** Adds what comes later to the saved request, in the background. */
  addRestTo(request: Request): void;
}

const EVIDENCE_WITHIN_MS: number = 900;

export function gatherCardFacts(services: Services, array: StorageArray, { plan, victim, origin }: Planned): Gathering {
  const measuring = measureForCard(services, array, plan);
  // An extension is for a limit that is in force, which hides its culprit from a diagnosis.
  const diagnosing = victim && origin?.type !== "extend" ? findEvidence(services, array, plan, victim) : undefined;
  const inTime = diagnosing && within(EVIDENCE_WITHIN_MS, diagnosing);
  const loads = (): CardFacts => {
    const known = measuring.soFar();
    return Object.keys(known).length > 0 ? { loads: known } : {};
  };
  return {
    async first(): Promise<CardFacts> {
      const [evidence] = await Promise.all([inTime, measuring.enoughForCard]);
      const notReady = { at: services.store.clock(), finding: "not-ready" } as const;
      return { ...loads(), evidence: diagnosing && (evidence ?? notReady) };
    },
    addRestTo(request: Request): void {
      services.tasks.run("adding the current load to a card", async () => {
        for (const stage of [measuring.sampled, measuring.complete]) {
          await stage;
          await addFacts(services, request, loads());
        }
      });
      if (!diagnosing) return;
      services.tasks.run("adding the diagnosis to a card", async () =>
        addFacts(services, request, { evidence: await diagnosing }),
      );
    },
  };
}

async function addFacts({ store }: Services, shown: Request, facts: CardFacts): Promise<void> {
  const has = (request: Request): boolean => isDeepStrictEqual({ ...request, ...facts }, request);
  if (has(shown)) return;
  await store.transact(async (tx) => {
    const request = await tx.request(shown.id);
    if (request.token !== shown.token || request.replannedAt !== shown.replannedAt || has(request)) return;
    // A later load may be from under the limit. The diagnosis is of the time of the request, and a reviewer needs it.
    if (facts.loads && request.state !== "pending") return;
    const text = `${facts.loads ? "The current load" : "My diagnosis"} was added to the card.`;
    tx.save({ request: { ...request, ...facts }, events: [{ type: "measured", text }] });
  });
}
