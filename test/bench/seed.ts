import { load } from "../harness/build.js";

const { policyFor } = await load("config/policy.js");
const { LAST_REQUEST } = await load("store/stored-values.js");
const { approve, end } = await load("workflow/approval/decisions.js");
const { propose } = await load("workflow/approval/proposal.js");
const { requestId } = await load("workflow/request/request.js");

const PER_TRANSACTION = 500;
const BOB = { id: "U0BOB", role: "approver", timeZone: "UTC" };

/** A request like `model`, asked for, approved and applied. Its plan is its own, so no cache makes reading it free. */
function lifeOf(number, model, policy, now) {
  const { array, requester, reason, command } = model;
  const items = model.plan.items.map((item) => ({ ...item, after: { ...item.after, "upper-iops": 1000 + number } }));
  const proposal = {
    array,
    requester,
    reason,
    command,
    plan: { ...model.plan, items },
    lifetime: { type: "permanent" },
  };
  const asked = propose(requestId(number), proposal, policy, now);
  const approved = approve(asked.request, { person: BOB, planId: asked.request.planId, earlier: [] }, policy, now);
  const ended = end(approved.request, { type: "applied", text: model.outcome.text }, now);
  return { request: ended.request, events: [asked, approved, ended].flatMap(({ events }) => events) };
}

/** Fills a store that holds one applied request up to `total`, through the product's own transitions. */
export function seed({ config, withStore }, total) {
  return withStore(async (store) => {
    const model = await store.requests.get(requestId(1));
    const policy = policyFor(config, model.array);
    for (let first = 2; first <= total; first += PER_TRANSACTION) {
      const last = Math.min(total, first + PER_TRANSACTION - 1);
      await store.transact(async (tx) => {
        for (let number = first; number <= last; number++) tx.save(lifeOf(number, model, policy, tx.now));
        tx.put(LAST_REQUEST, last);
      });
    }
    // Otherwise the service would index these requests during the measurements.
    await store.auditIndex.catchUp();
  });
}
