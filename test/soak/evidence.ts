import { idOf, isCard, jsonOf, stateOf } from "../harness/slack.js";
import { factsIn, writesOf } from "./facts.js";
import { groupBy } from "./group-by.js";

const ENDINGS = /^(applied|stale|failed|rolled_back|needs_attention|rejected|cancelled|expired)$/;

/** Each request as the audit trail tells it. */
function requestsIn(trail) {
  const told = [...groupBy(trail, ({ request }) => request)].filter(([id]) => id);
  return told.flatMap(([id, entries]) => {
    const ofType = (wanted) => entries.filter(({ type }) => type === wanted);
    const [requested] = ofType("requested");
    const endings = entries.filter(({ type }) => ENDINGS.test(type));
    const open = ofType("started").length > 0 ? "running" : ofType("approved").length > 0 ? "approved" : "pending";
    return requested ? { id, reason: requested.reason, ofType, endings, state: endings.at(-1)?.type ?? open } : [];
  });
}

/** Gives each write to the change that asked for its value: the last to be approved by then, where there are several. */
function attribute(array, changes) {
  const asking = changes
    .filter((change) => change.array === array)
    .flatMap((change) => [...change.facts, ...(change.rollback ?? [])].map((fact) => ({ fact: String(fact), change })));
  const askers = groupBy(asking, ({ fact }) => fact);
  return writesOf(array).map((write) => {
    const candidates = (askers.get(String([write.key, write.value])) ?? []).map(({ change }) => change);
    const change = candidates.findLast(({ approvedAt }) => approvedAt <= write.at);
    change?.writes.push(write);
    return { ...write, array, change, text: `${array.name} job ${write.job}: ${write.key} = ${write.value}` };
  });
}

/** Collects what the arrays, the audit trail and Slack have to say, and ties it to the driver's changes. */
export async function gatherEvidence({ arrays, slack, audit }, { changes }, screen) {
  const exported = (await audit("export")).stdout;
  const trail = exported
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
  const requests = requestsIn(trail);
  const byReason = groupBy(requests, ({ reason }) => reason);
  for (const change of changes) {
    change.writes = [];
    change.requests = byReason.get(change.reason) ?? [];
    change.request = change.requests.find(({ id }) => id === change.id);
    change.state = change.request?.state ?? "missing";
  }
  const writes = arrays.flatMap((array) => attribute(array, changes));
  for (const array of arrays) array.final = factsIn(array.state);
  const shared = [...slack.workspace.messages.values()].filter(({ onlyFor }) => !onlyFor);
  const cards = groupBy(shared.filter(isCard), idOf);
  const cardStates = new Map([...cards].map(([id, copies]) => [id, stateOf(copies.at(-1))]));
  const messages = shared.map((message) => ({
    request: screen.requestOf(message),
    channel: message.channel,
    text: jsonOf(message),
  }));
  const chainFlaw = await audit("verify").then(
    () => undefined,
    (error) => error.stderr || error.message,
  );
  return { arrays, changes, exported, trail, requests, writes, cards, cardStates, messages, chainFlaw };
}
