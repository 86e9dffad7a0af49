// What the bot must answer to a request, and what its card must show. An `intent` is a request as it was typed.

import { ALERT, entriesOf, GROUP, MEASURING_LIMIT, TIERS, tierValues, UPPER } from "../site.js";
import { disturb, isFrozen, layersOf, openOn, rootOf, subjectsOf } from "./requests.js";
import { heldValue, heldValues, mayClash, permanentValues, stackOf, topOf } from "./stacks.js";
import { momentsOf } from "./time.js";
import { either, exercise, fault, imagine, Unspecified } from "./worlds.js";

const shownFor = (card, { subject, setting }) => card?.plan[subject]?.[setting];
const describe = ({ subject, setting, value }) => `${subject} ${setting}=${value || "off"}`;

function goalOf(entries) {
  const goal = {};
  for (const { subject, setting, value } of entries) goal[subject] = { ...goal[subject], [setting]: value };
  return goal;
}

/** Whether anything is open on these subjects that may or may not have run by the time that matters. */
function isUnsettled(world, subjects, except) {
  const isDoubtful = (other) => other.id !== except && (other.state === "pending" || other.isDisturbed);
  return isFrozen(world) || openOn(world, subjects).some(isDoubtful);
}

/** The sets of values of which a cell may equal any, and so be left out of the request. Undefined if that can't be known. */
function basesFor(world, intent) {
  const basesAt = (then) => {
    const [held, permanent] = [heldValues(then), permanentValues(then)];
    if (intent.rule === "export" || (intent.during && intent.isImport)) return [permanent];
    if (intent.during) return [permanent, held];
    // A temporary import also asks for a value that would end too soon.
    for (const entry of intent.isImport && intent.forMs ? entriesOf(held) : []) {
      const holder = then.requests[topOf(stackOf(then, entry))?.id];
      const comesBack = permanent[entry.subject][entry.setting] === entry.value;
      if (holder?.endsAt < then.now + intent.forMs - 1 && !comesBack) held[entry.subject][entry.setting] = undefined;
    }
    return [held];
  };
  if (intent.during && openOn(world, Object.keys(intent.goal)).some(({ at }) => at)) return undefined;
  if (!intent.at) return basesAt(world);
  if (isUnsettled(world, Object.keys(intent.goal), intent.id)) return undefined;
  const { result, isCertain } = imagine(world, (copy) => {
    delete copy.requests[intent.id];
    // Something else may start at the same moment, before it or after it.
    return Array.from(momentsOf(copy, intent.at - 1, intent.at + 1), basesAt).flat();
  });
  return isCertain ? result : undefined;
}

/** Every typed value that changes something is on the card. `card` is undefined if the bot found nothing to change. */
function checkTypedValues(world, intent, card) {
  const bases = basesFor(world, intent);
  const rule = intent.rule ?? (intent.isImport ? "import" : "sees");
  for (const entry of entriesOf(intent.goal)) {
    const shown = shownFor(card, entry);
    const isNeeded = bases?.every((values) => values[entry.subject][entry.setting] !== entry.value);
    if (isNeeded && intent.isImport && heldValue(world, entry) === entry.value) exercise(world, "import");
    if (shown?.from !== undefined ? shown.to === entry.value : !isNeeded || shown?.to === entry.value) continue;
    if (entry.setting === ALERT && world.alertIsAway[entry.subject]) continue;
    fault(world, rule, `${describe(entry)} was asked for, but the bot shows ${shown?.to ?? "no such change"}`);
  }
  for (const { subject, setting, value: shown } of entriesOf(card?.plan ?? {})) {
    const isTyped =
      intent.goal[subject]?.[setting] !== undefined || intent.mayChange?.[subject]?.[setting] !== undefined;
    if (shown.from === undefined || isTyped || setting === ALERT) continue;
    fault(world, rule, `${intent.id} asks for ${describe({ subject, setting, value: shown.to })}, which nobody chose`);
  }
}

const changesOn = (card) =>
  entriesOf(card.plan).flatMap((entry) =>
    entry.value.from === undefined ? [] : [{ ...entry, value: entry.value.to }],
  );

function goalOfTyped(world, intent, card) {
  checkTypedValues(world, intent, card);
  if (intent.isImport) {
    const asked = [intent.goal, intent.mayChange ?? {}].flatMap(entriesOf);
    const typed = asked.filter((entry) => shownFor(card, entry)?.to === entry.value);
    const isSideEffect = (entry) =>
      entry.setting === ALERT &&
      !entry.value &&
      [intent.goal, intent.mayChange].every((asked) => asked?.[entry.subject]?.[ALERT] !== 0);
    const unchanged = asked.filter((entry) => card.plan[entry.subject] && !shownFor(card, entry));
    const isKept = unchanged.some((entry) => stackOf(world, entry).layers.length > 0 || intent.at) && either();
    return goalOf([...(isKept ? unchanged : []), ...typed, ...changesOn(card).filter((each) => !isSideEffect(each))]);
  }
  return goalOf(entriesOf(intent.goal).filter(({ subject }) => card.plan[subject]));
}

/** The bot chooses the volumes. Those that have QoS are left alone. */
function goalOfMeasuring(world, { id }, card) {
  const volumes = Object.keys(card.plan);
  for (const volume of volumes.filter((each) => Object.values(heldValues(world)[each]).some(Boolean)))
    fault(world, "measure", `${id} would put the measuring limit on ${volume}, which has QoS`, { isFatal: true });
  return goalOf(volumes.map((subject) => ({ subject, setting: UPPER, value: MEASURING_LIMIT })));
}

/** The bot chooses the volumes. Each gets a tier's value for its present size, unless it has a temporary limit. */
function goalOfTierUpdate(world, { id }, card) {
  for (const entry of changesOn(card).filter(({ setting }) => setting === UPPER)) {
    const fits = Object.keys(TIERS).some(
      (tier) => tierValues(tier, world.terabytes[entry.subject])[UPPER] === entry.value,
    );
    if (!fits) fault(world, "replan", `${id} asks for ${describe(entry)}, which no tier gives a volume of its size`);
    if (stackOf(world, entry).layers.some(({ rank }) => rank !== "measure"))
      fault(world, "replan", `${id} asks for ${describe(entry)} over a temporary limit`);
  }
  return goalOf(changesOn(card));
}

/** Undoing a temporary change has no goal of its own. Undoing a permanent one, or a Keep, asks for the earlier values. */
function goalOfUndo(world, intent, card) {
  const root = rootOf(world, world.requests[intent.of]);
  const { before } = root.keptBy ? world.requests[root.keptBy] : root;
  if (!before) return undefined;
  // The manual does not say which is meant where the change replaced a temporary value.
  const earlier = before.some(({ held, permanent }) => held !== permanent) && either() ? "held" : "permanent";
  const entries = before
    .filter((each) => each[earlier] !== each.value)
    .map((each) => ({ ...each, value: each[earlier] }));
  const goal = goalOf(entries);
  checkTypedValues(world, { id: intent.id, goal, rule: root.keptBy ? "undo" : "sees" }, card);
  const alerts = changesOn(card).filter(({ setting, value }) => setting === ALERT && value);
  return goalOf([...entries.filter(({ subject }) => card.plan[subject]), ...alerts]);
}

/** The card of an Extend or a Keep shows the value that was chosen, even if another lies on top of it. */
function checkChosenValues(world, request) {
  const root = rootOf(world, request);
  for (const entry of layersOf(world, root).filter(({ setting, subject }) => subject !== GROUP || setting === UPPER)) {
    const shown = shownFor(request.card, entry)?.to ?? 0;
    if (heldValue(world, entry) !== entry.value) exercise(world, "sees");
    if (shown === entry.value || entry.setting === ALERT) continue;
    if (
      !shownFor(request.card, entry) &&
      !root.claims.some((claim) => claim.setting === entry.setting && claim.isChange)
    )
      continue;
    fault(
      world,
      "sees",
      `${request.id} would ${request.type} ${describe(entry)}, but its card shows ${shown || "off"}`,
    );
  }
  if (root.claims.some(({ fate }) => fate === "Overwritten"))
    throw new Unspecified("a follow-up of an overwritten change");
}

const GOALS = { measure: goalOfMeasuring, "tiers update": goalOfTierUpdate, undo: goalOfUndo };

/** The bot has made a request, or has planned one again. */
export function planned(world, intent, card) {
  const request = { ...intent, intent, card, state: "pending", claims: [], approvals: [] };
  if (intent.type === "extend" || intent.type === "keep") checkChosenValues(world, request);
  else request.goal = (GOALS[intent.chooser ?? intent.type] ?? goalOfTyped)(world, intent, card);
  if (intent.type === "series") request.permanentThen = permanentValues(world);
  const subjects = subjectsOf(world, request);
  const isBehindAnother =
    !intent.at && openOn(world, subjects).some(({ id, type }) => id !== intent.id && type !== "series");
  request.isDisturbed = isUnsettled(world, subjects, intent.id) || (isBehindAnother && intent.type !== "change");
  disturb(world, [...subjects, ...Object.keys(world.requests[intent.id]?.goal ?? {})]);
  world.requests[intent.id] = request;
}

function whyItIsValid(world, intent) {
  if (intent.type === "undo") {
    const root = rootOf(world, world.requests[intent.of]);
    const kept = world.requests[root.keptBy]?.claims;
    const holds = (claim) => !claim.fate && heldValue(world, claim) === claim.value;
    const isInForce = kept
      ? kept.every((claim) => holds(claim) && !stackOf(world, claim).layers.length) &&
        world.requests[root.keptBy].before.some(({ value, permanent }) => value !== permanent)
      : root.endsAt && root.claims.length > 0 && root.claims.every(holds);
    const earlier = world.requests[root.keptBy]?.before.map((each) => ({ ...each, value: each.permanent })) ?? [];
    const isLegal = !earlier.some((entry) => mayClash(world, entry) || entry.setting === ALERT);
    return isInForce && isLegal && !root.isEmergency && (kept || root.approvals.length > 1 ? "undo" : "runs");
  }
  if (!intent.goal || intent.at || intent.during || intent.isEmergency || intent.isImport) return false;
  const entries = entriesOf(intent.goal);
  const isLegal = !entries.some((entry) => mayClash(world, entry) || (entry.setting === ALERT && entry.value));
  const isChange = entries.every((entry) => heldValue(world, entry) !== entry.value);
  if (!isLegal || !isChange) return false;
  if (!intent.edits) return "runs";
  const isOnTop = entries.every((entry) => topOf(stackOf(world, entry))?.id === intent.edits);
  return isOnTop && !world.requests[intent.edits].isEmergency && "edit";
}

/** Counts the requests that the bot must accept, and reports one that it did not. */
export function checkAnswer(world, intent, refusal) {
  if (refusal?.includes("would change nothing") && intent.goal) checkTypedValues(world, intent, undefined);
  const isAlone = openOn(world, subjectsOf(world, intent)).every(({ type }) => type === "series");
  const rule = isAlone && whyItIsValid(world, intent);
  if (rule) exercise(world, rule);
  if (rule && refusal) fault(world, rule, `a valid request was refused: ${refusal}`);
}
