// Chooses each step from the oracle's present world, so that most steps meet something that is already there.

import { randomFor } from "../../harness/random.js";
import { periodAt } from "../oracle/periods.js";
import { allRequests, hasRun, isFrozen, isOpen, rootOf } from "../oracle/requests.js";
import { heldValue } from "../oracle/stacks.js";
import { nextMoment } from "../oracle/time.js";
import { ALERT, DAY, GROUP, LOWER, MINUTE, PRIORITY, PROTECTED, TIERS, UPPER, VOLUMES } from "../site.js";
import { MOVES, THEMES, TIMINGS } from "./themes.js";

const VALUES = {
  [UPPER]: [500, 500, 900, 2000, 5000, 9000, 30_000, 60_000, 0],
  [LOWER]: [400, 1000, 1000, 3000, 0],
  [ALERT]: [10, 60, 0],
  [PRIORITY]: [1, 2, 3, 0],
};

function weighted(random, weights) {
  const total = Object.values(weights).reduce((sum, weight) => sum + weight, 0);
  let left = (random.int(0, 9999) / 10_000) * total;
  return Object.keys(weights).find((name) => {
    left -= weights[name];
    return left < 0;
  });
}

/** Gives a function that makes the next step of a sequence. */
export function stepMaker(seed) {
  const random = randomFor(seed, "model");
  const theme = THEMES[seed % THEMES.length];
  const opening = [...(theme.opening ?? [])];
  const isGroup = theme.volumes?.includes(GROUP);
  const busiest = random.pick(theme.volumes && !isGroup ? theme.volumes : VOLUMES);
  let timings = TIMINGS;
  const volume = () => (random.percent(88) ? busiest : random.pick(VOLUMES));
  const volumes = () => [...new Set([volume(), ...(random.percent(20) ? [random.pick(VOLUMES)] : [])])];
  const valueFor = (setting) => ({ [setting]: random.pick(VALUES[setting]) });
  const minutes = () => random.pick([5, 10, 20, 30, 45, 60, 90, 120]);

  function timing({ now }, kind = weighted(random, timings)) {
    const inMinutes = (count) => (Math.floor(now / MINUTE) + count) * MINUTE;
    const length = random.percent(8) ? DAY - MINUTE : minutes() * MINUTE;
    return {
      permanent: {},
      temporary: { minutes: random.percent(8) ? 7 * 24 * 60 : minutes() },
      emergency: { minutes: minutes(), isEmergency: true, isReviewed: random.percent(80) },
      recurring: { during: { from: inMinutes(random.int(-4, 25)), length } },
      scheduled: { at: inMinutes(random.int(2, 50)), minutes: random.percent(50) ? minutes() : undefined },
    }[kind];
  }

  const change = (world, verb, rest) => ({ type: "change", verb, volumes: volumes(), ...timing(world), ...rest });
  const on = (type, requests, rest) => {
    const request = requests.length > 0 && random.pick(requests.slice(-4));
    return request && { type, of: request.key, isPeriod: request.type === "period", ...rest };
  };
  const running = (world) =>
    allRequests(world).filter((each) => hasRun(each) && each.type !== "keep" && rootOf(world, each).endsAt);
  const member = (world, isIn) => {
    const found = VOLUMES.filter((setting) => heldValue(world, { subject: GROUP, setting }) === isIn);
    return (
      found.length > 0 && [found.includes(PROTECTED) && random.percent(isIn ? 85 : 40) ? PROTECTED : random.pick(found)]
    );
  };

  const again = (world, rest) => {
    const top = world.stacks[isGroup ? GROUP : busiest][UPPER].layers.findLast(({ rank }) => rank !== "measure");
    return (
      top && {
        type: "change",
        verb: isGroup ? "group set" : "set",
        volumes: [busiest],
        values: { [UPPER]: top.value },
        ...rest,
      }
    );
  };

  const MAKERS = {
    set: (world) => {
      const other = random.percent(15) && valueFor(random.pick([ALERT, PRIORITY]));
      return change(world, "set", { values: { ...(random.percent(other ? 60 : 100) && valueFor(UPPER)), ...other } });
    },
    lower: (world) => change(world, "set", { values: valueFor(LOWER) }),
    "high floor": (world) => change(world, "set", { values: { [LOWER]: random.pick([1000, 3000]) } }),
    cut: (world) => change(world, "set", { values: { [UPPER]: random.pick([500, 900]) } }),
    raise: (world) => change(world, "set", { values: { [UPPER]: random.pick([5000, 9000]) } }),
    repeat: (world) => again(world, timing(world, random.pick(["temporary", "emergency"]))),
    "repeat with victim": (world) => again(world, { ...timing(world, "temporary"), victim: PROTECTED }),
    "repeat for good": (world) => {
      const limit = allRequests(world).findLast(({ type }) => type === "series")?.goal[busiest]?.[UPPER];
      return limit && { type: "change", verb: "set", volumes: [busiest], values: { [UPPER]: limit } };
    },
    clear: (world) => change(world, "clear"),
    tier: (world) => change(world, "tier", { tier: random.pick(Object.keys(TIERS)) }),
    "tiers update": (world) =>
      world.terabytes[busiest] > 1 && { type: "change", verb: "tiers update", waits: random.percent(75) },
    grow: (world) =>
      allRequests(world).some((each) => hasRun(each) && each.goal?.[busiest]?.[PRIORITY]) && {
        type: "grow",
        volume: busiest,
      },
    measure: () => ({ type: "change", verb: "measure", volumes: [volume()], minutes: minutes() }),
    "group set": (world) => change(world, "group set", { values: valueFor(UPPER) }),
    "group add": (world) => member(world, 0) && change(world, "group add", { volumes: member(world, 0) }),
    "protected joins": (world) => change(world, "group add", { volumes: [PROTECTED] }),
    "group remove": (world) => member(world, 1) && change(world, "group remove", { volumes: member(world, 1) }),
    import: (world) => {
      const held = (subject) => ({ [UPPER]: heldValue(world, { subject, setting: UPPER }) });
      const rows = [busiest, random.pick(VOLUMES)].map((name) => [
        name,
        random.percent(55) && held(name)[UPPER] < 1e9 ? held(name) : valueFor(UPPER),
      ]);
      return change(world, "import", { rows: Object.fromEntries(rows) });
    },
    "import export": (_world, { lastExport }) => {
      const edit = random.percent(35)
        ? { values: {}, tier: random.pick(Object.keys(TIERS)) }
        : { values: valueFor(UPPER) };
      return lastExport && { type: "change", verb: "import export", volumes: [random.pick(VOLUMES)], ...edit };
    },
    export: () => ({ type: "export" }),
    undo: (world) => {
      const applied = allRequests(world).filter((each) => hasRun(each) && !each.isOutgrown);
      const chains = applied.filter((each) => rootOf(world, each).endsAt || rootOf(world, each).keptBy);
      return on("undo", random.percent(70) ? chains : applied, { byButton: random.percent(30) });
    },
    extend: (world) => on("extend", running(world), { minutes: minutes() }),
    keep: (world) => on("keep", running(world), { byButton: random.percent(30) }),
    lift: (world) =>
      on(
        "lift",
        running(world).filter(({ isEmergency }) => isEmergency),
      ),
    edit: (world) => {
      const editable = allRequests(world).filter(
        ({ type, state, endsAt }) => type === "change" && (endsAt || state === "pending" || state === "stale"),
      );
      return on("edit", editable, { values: valueFor(UPPER) });
    },
    "plan again": (world) =>
      on(
        "plan again",
        allRequests(world).filter(({ state }) => state === "stale"),
      ),
    approve: (world) =>
      on(
        "approve",
        allRequests(world).filter(({ state }) => state === "pending"),
      ),
    cancel: (world) => on("cancel", allRequests(world).filter(isOpen)),
    freeze: (world) => !isFrozen(world) && { type: "freeze", minutes: random.pick([5, 10, 20, 45]) },
    unfreeze: (world) => isFrozen(world) && { type: "unfreeze" },
    outside: () => ({
      type: "outside",
      subject: isGroup ? GROUP : volume(),
      values: { [UPPER]: random.int(7001, 7999) },
      isNoticed: random.percent(60),
    }),
    backup: (world, { backup }) => !backup && allRequests(world).length > 1 && { type: "backup" },
    restore: (_world, { backup }) =>
      backup && { type: "restore", drops: [0, 1, 2, 3, 4, 5].filter(() => random.percent(45)) },
    "next period": (world) => {
      const series = allRequests(world).findLast(({ type, state }) => type === "series" && state === "approved");
      const ms = series ? periodAt(series, world.now).from - world.now : 0;
      return ms > 0 && { type: "wait", minutes: Math.ceil(ms / MINUTE) };
    },
    "short wait": () => ({ type: "wait", minutes: 1 }),
    wait: (world) => {
      const untilNext = Math.ceil((nextMoment(world) - world.now) / MINUTE);
      const usual = random.percent(4) ? 24 * 60 : random.pick([3, 10, 25, 60]);
      return { type: "wait", minutes: untilNext <= 120 && random.percent(65) ? untilNext : usual };
    },
  };

  return (sequence, key) => {
    for (;;) {
      const isOpening = opening.length > 0 && random.percent(88);
      const [move, kinds] = (isOpening ? opening.shift() : weighted(random, { ...MOVES, ...theme.moves })).split(":");
      timings = kinds ? { [random.pick(kinds.split("|"))]: 1 } : { ...TIMINGS, ...theme.timings };
      const step = MAKERS[move](sequence.world, sequence);
      if (step) return { key, waits: random.percent(isOpening ? 4 : 14), ...step };
    }
  };
}

/** Lets everything end, so that a value which was lost beneath the others comes to light. */
export function closingSteps(world) {
  const series = allRequests(world).filter((request) => request.type === "series" && isOpen(request));
  return [...series.map(({ key }) => ({ type: "cancel", of: key })), { type: "wait", minutes: 8 * 24 * 60 }];
}
