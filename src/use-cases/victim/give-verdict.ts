import type { StorageArray } from "../../array/storage-array.js";
import { MINUTE, SECOND, within } from "../../common/time.js";
import { measuringRound } from "../../diagnosis/measuring/measuring-round.js";
import { callsForLifting, type Judgement, judge, MIN_MEASUREMENTS } from "../../diagnosis/verdict.js";
import type { Store } from "../../store/store.js";
import type { Transaction } from "../../store/transaction.js";
import {
  afterExtensions,
  latestVersion,
  type Request,
  withChangeFields,
  withRevert,
} from "../../workflow/request/request.js";
import { type AwaitedVictim, isAwaited, type Victim, workloadOfVictim } from "../../workflow/request/victim.js";
import { type Gathered, gatherEvidence } from "./evidence.js";
import type { MeasuringServices } from "./measure.js";
import { nextSteps } from "./next-steps.js";
import { stillInForce } from "./still-in-force.js";
import { describeJudgement } from "./verdict-text.js";

interface Finding {
  judgement: Judgement;
  evidence?: Gathered;
  canMeasure: boolean;
}

/** How long measurements are waited for. A source publishes its own some minutes late. */
const WAIT_FOR_SOURCE_MS: number = 30 * MINUTE;
const WAIT_FOR_ARRAY_MS: number = MINUTE;
const WAIT_FOR_STEPS: number = 4;
const MAX_RETRY_MS: number = 30 * SECOND;
const TOPOLOGY_WITHIN_MS: number = 5 * SECOND;
const ENDED_FIRST: Finding = { judgement: { verdict: "cannot-tell", doubt: "ended-first" }, canMeasure: false };

async function isInForce(store: Store, request: Request): Promise<boolean> {
  const { plan, life } = request;
  // The same values may be on again under a later request.
  if (life?.type === "ended" || life?.type === "undone") return false;
  if (!plan.items.some(({ unreadable }) => unreadable))
    return (await stillInForce(store, request)).items.length === plan.items.length;
  return (await afterExtensions(request, (id) => store.requests.get(id))).temporary?.revert !== undefined;
}

function waitMs({ source, stepMs, windowMs, beforeIsLive }: Gathered): number {
  const forSamples = windowMs + WAIT_FOR_STEPS * stepMs;
  if (source !== "array") return Math.max(WAIT_FOR_SOURCE_MS, forSamples);
  return Math.max(WAIT_FOR_ARRAY_MS, beforeIsLive ? 0 : forSamples);
}

/** A source may deliver a host's volumes at different times, so a limit is not lifted while some are still to come. */
function needsMore(judgement: Judgement, { volumes, doubt }: Gathered): boolean {
  if (doubt || judgement.verdict === "helped") return false;
  const isMissing = volumes.some(({ before, after }) => before?.responseMs && after.length < MIN_MEASUREMENTS);
  return isMissing || (judgement.verdict === "cannot-tell" && judgement.doubt === "not-measured-after");
}

async function canMeasureMore({ history }: MeasuringServices, array: StorageArray, victim: Victim): Promise<boolean> {
  if (history.sourceOf(array) !== "array") return false;
  const topology = await within(
    TOPOLOGY_WITHIN_MS,
    history.topology(array).catch(() => undefined),
  );
  return topology !== undefined && measuringRound(topology, workloadOfVictim(victim)).volumes.length > 0;
}

/** Tells the thread whether the change helped its victim, or waits for more measurements. */
export async function giveVerdict(services: MeasuringServices, request: Request): Promise<void> {
  const { store, config } = services;
  const { victim } = request;
  if (!isAwaited(victim)) return;
  // Only the first worker to get here still finds the check, so there is one verdict.
  const once = (save: (tx: Transaction, current: Request, awaited: AwaitedVictim) => unknown): Promise<void> =>
    store.transact(async (tx) => {
      const current = await tx.request(request.id);
      if (current.token === request.token && isAwaited(current.victim)) await save(tx, current, current.victim);
    });
  const [array] = store.arrays.configuredAs(request.array);
  const evidence = array && (await gatherEvidence(services, array, request, victim));
  // Checked after measuring, because the change may have ended meanwhile.
  if (!evidence || !(await isInForce(store, await store.requests.get(request.id))))
    return once((tx, current, awaited) => saveVerdict(tx, current, awaited, ENDED_FIRST));

  const judgement: Judgement = evidence.doubt ? { verdict: "cannot-tell", doubt: evidence.doubt } : judge(evidence);
  const { effectAfter } = config.watch;
  if (needsMore(judgement, evidence) && store.clock() < victim.check.appliedAt + effectAfter + waitMs(evidence)) {
    const at = store.clock() + Math.max(SECOND, Math.min(MAX_RETRY_MS, effectAfter, evidence.stepMs));
    return once((tx, current, awaited) =>
      tx.save({
        request: withChangeFields(current, { victim: { ...awaited, check: { ...awaited.check, at } } }),
        events: [],
      }),
    );
  }
  const canMeasure = judgement.verdict === "cannot-tell" && (await canMeasureMore(services, array, victim));
  return once((tx, current, awaited) => saveVerdict(tx, current, awaited, { judgement, evidence, canMeasure }));
}

/** The verdict and the earlier revert are one write, so neither can happen without the other. */
async function saveVerdict(
  tx: Transaction,
  request: Request,
  awaited: AwaitedVictim,
  { judgement, evidence, canMeasure }: Finding,
): Promise<void> {
  const { verdict } = judgement;
  const last = await afterExtensions(request, (id) => tx.request(id));
  const { revert } = last.temporary ?? {};
  const lifts = callsForLifting(verdict) && awaited.autoLift && revert !== undefined;
  const recovery = judgement.verdict === "helped" ? judgement.recovery : undefined;
  const victim = { ...awaited, check: undefined, verdict, recovery };
  const ending = lifts
    ? "I am lifting the limit early, as the card said."
    : revert && callsForLifting(verdict)
      ? "The limit stays, because of `auto-lift=off`."
      : revert && "The limit stays until its time is up.";
  const text = [...describeJudgement(request.plan, awaited, judgement, evidence), ending].filter(Boolean).join("\n");
  const latest = await latestVersion(last, (id) => tx.request(id));
  const staysOn = evidence !== undefined && !lifts && latest.temporary?.revert !== undefined;
  const next = nextSteps(request, judgement, { limited: evidence?.limited, staysOn, canMeasure });
  const judged = (each: Request): Request =>
    lifts && each.id === last.id
      ? withRevert(withChangeFields(each, { victim: { ...victim, next, liftedEarly: true } }), {
          at: Math.min(tx.now, revert.at),
        })
      : withChangeFields(each, { victim: { ...victim, next } });
  const data = { verdict, victim: victim.id, ...(recovery && { recovery }) };
  tx.save({ request: judged(request), events: [{ type: "verdict", text, data }] });
  if (last.id !== request.id)
    tx.save({
      request: judged(last),
      events: [{ type: "measured", text: `The verdict on ${request.id} was added to the card.` }],
    });
}
