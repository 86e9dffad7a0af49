import { isDeepStrictEqual } from "node:util";
import type { StorageArray } from "../../array/storage-array.js";
import type { Loads } from "../../changes/loads.js";
import type { Plan } from "../../changes/plan.js";
import type { Request } from "../../workflow/request/request.js";
import { measureForCard } from "../load/card-loads.js";
import type { Services } from "../services.js";

/** What a card shows beside its plan. */
export type CardFacts = Pick<Request, "loads">;

export interface Gathering {
  /** What is known within a second. It never rejects. */
  first(): Promise<CardFacts>;
  /** Adds what comes later to the saved request, in the background. */
  addRestTo(request: Request): void;
}

export function gatherCardFacts(services: Services, array: StorageArray, plan: Plan): Gathering {
  const measuring = measureForCard(services, array, plan);
  const loads = (): Loads | undefined => {
    const known = measuring.soFar();
    return Object.keys(known).length > 0 ? known : undefined;
  };
  return {
    async first(): Promise<CardFacts> {
      await measuring.enoughForCard;
      return { loads: loads() };
    },
    addRestTo(request: Request): void {
      services.tasks.run("adding the current load to a card", async () => {
        for (const stage of [measuring.sampled, measuring.complete]) {
          await stage;
          await addLoads(services, request, loads());
        }
      });
    },
  };
}

async function addLoads({ store }: Services, shown: Request, loads: Loads | undefined): Promise<void> {
  if (!loads || isDeepStrictEqual(loads, shown.loads)) return;
  await store.transact(async (tx) => {
    const request = await tx.request(shown.id);
    const isSame = request.token === shown.token && request.planId === shown.planId;
    if (!isSame || request.state !== "pending" || isDeepStrictEqual(loads, request.loads)) return;
    tx.save({
      request: { ...request, loads },
      events: [{ type: "measured", text: "The current load was added to the card." }],
    });
  });
}
