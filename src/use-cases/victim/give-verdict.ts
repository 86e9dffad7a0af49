import { MINUTE, SECOND } from "../../common/time.js";
import { callsForLifting, judge, VERDICT_WORDS, type Verdict } from "../../diagnosis/verdict.js";
import type { Store } from "../../store/store.js";
import type { Transaction } from "../../store/transaction.js";
import { afterExtensions, type Request, withChangeFields, withRevert } from "../../workflow/request/request.js";
import { type AwaitedVictim, isAwaited } from "../../workflow/request/victim.js";
import { type Gathered, gatherEvidence } from "./evidence.js";
import type { MeasuringServices } from "./measurements.js";
import { stillInForce } from "./still-in-force.js";
import { describeEndedFirst, describeJudgement } from "./verdict-text.js";

/** How long measurements are waited for. A source publishes its own some minutes late. */
const WAIT_FOR_SOURCE_MS: number = 30 * MINUTE;
const WAIT_FOR_ARRAY_MS: number = MINUTE;
const WAIT_FOR_STEPS: number = 4;
const MAX_RETRY_MS: number = 30 * SECOND;

async function isInForce(store: Store, request: Request): Promise<boolean> {
  const { items } = request.plan;
  if (!items.some(({ unreadable }) => unreadable))
    return (await stillInForce(store, request)).items.length === items.length;
  return (await afterExtensions(request, (id) => store.requests.get(id))).temporary?.revert !== undefined;
}

function waitMs({ source, stepMs, before }: Gathered): number {
  if (source !== "array") return Math.max(WAIT_FOR_SOURCE_MS, WAIT_FOR_STEPS * stepMs);
  // The array measured it neither before nor now, so it never will.
  return before ? WAIT_FOR_ARRAY_MS : 0;
}

/** Tells the thread whether the change helped its victim, or waits for more measurements. */
export async function giveVerdict(services: MeasuringServices, request: Request, effectAfterMs: number): Promise<void> {
  const { store } = services;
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
  if (!evidence || !(await isInForce(store, request)))
    return once((tx, current, awaited) => saveVerdict(tx, current, awaited, "cannot-tell", describeEndedFirst(victim)));

  const judgement = judge(evidence);
  const giveUpAt = victim.check.appliedAt + effectAfterMs + waitMs(evidence);
  if ("doubt" in judgement && judgement.doubt === "not-measured-after" && store.clock() < giveUpAt) {
    const at = store.clock() + Math.max(SECOND, Math.min(MAX_RETRY_MS, effectAfterMs, evidence.stepMs));
    return once((tx, current, awaited) =>
      tx.save({
        request: withChangeFields(current, { victim: { ...awaited, check: { ...awaited.check, at } } }),
        events: [],
      }),
    );
  }
  const lines = describeJudgement(victim, judgement, evidence);
  return once((tx, current, awaited) => saveVerdict(tx, current, awaited, judgement.verdict, lines));
}

/** The verdict and the earlier revert are one write, so neither can happen without the other. */
async function saveVerdict(
  tx: Transaction,
  request: Request,
  awaited: AwaitedVictim,
  verdict: Verdict,
  lines: readonly string[],
): Promise<void> {
  const last = await afterExtensions(request, (id) => tx.request(id));
  const { revert } = last.temporary ?? {};
  const lifts = callsForLifting(verdict) && awaited.autoLift && revert !== undefined;
  const victim = { ...awaited, check: undefined, verdict };
  const ending = lifts
    ? "I am lifting the limit early, as the card said."
    : revert && callsForLifting(verdict)
      ? `The limit stays, because of \`auto-lift=off\`. \`undo ${last.id}\` ends it early.`
      : revert && "The limit stays until its time is up.";
  const text = `${VERDICT_WORDS[verdict]}: ${[...lines, ending].filter(Boolean).join("\n")}`;
  const judged = (each: Request): Request =>
    lifts && each.id === last.id
      ? withRevert(withChangeFields(each, { victim: { ...victim, liftedEarly: true } }), {
          at: Math.min(tx.now, revert.at),
        })
      : withChangeFields(each, { victim });
  tx.save({ request: judged(request), events: [{ type: "verdict", text, data: { verdict, victim: victim.id } }] });
  if (last.id !== request.id)
    tx.save({
      request: judged(last),
      events: [{ type: "measured", text: `The verdict on ${request.id} was added to the card.` }],
    });
}
