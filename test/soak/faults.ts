import PQueue from "p-queue";
import { hasEnded, stateOf } from "../harness/slack.js";
import { delay, poll } from "../harness/wait.js";
import { LEASE_MS, STALL_MS } from "./limits.js";
import { options, seeded } from "./options.js";
import { eventually } from "./progress.js";

/** So that no two faults kill or start the same process. */
const oneAtATime = new PQueue({ concurrency: 1 });

/** A change to the array, as opposed to a read or a login. */
const WRITE = /^(POST|PATCH|PUT|DELETE) (?!\S*\/sessions)/;

/** `begin` starts a fault, and gives the function that ends it. */
async function forAWhile(random, begin, [least, most] = [300, 1500]) {
  const end = begin();
  await delay(random.int(least, most));
  await end();
}

function setFor(random, object, name, value) {
  const usual = object[name];
  return forAWhile(random, () => {
    object[name] = value;
    return () => Object.assign(object, { [name]: usual });
  });
}

function arrayFaults({ arrays }, random) {
  const onWrites = (effect, times) => () => random.pick(arrays).faults.add({ match: WRITE, times, effect });
  const onAll = (effect) => () => forAWhile(random, () => random.pick(arrays).faults.add({ effect }));
  const lock = (messageId) => () => setFor(random, random.pick(arrays).state, "lockedWith", messageId);
  return {
    "reply lost": onWrites("lose-reply", 3),
    "hang-up": onWrites("hang-up", 1),
    "HTTP 503": onAll("busy"),
    "lock held": lock("KART40050-E"),
    "lock held (KART30008-E)": lock("KART30008-E"),
    "logins expired": () => random.pick(arrays).sessions.expireAll(),
    "all logins taken": () =>
      forAWhile(random, () => {
        const { sessions } = random.pick(arrays);
        sessions.exhaust();
        return () => sessions.expireAll();
      }),
    "HTML 500s": onAll("html-500"),
    "empty 200s": onAll("empty-200"),
    "slow job": onWrites({ job: { takesMs: 2.5 * LEASE_MS } }, 1),
  };
}

function processFaults({ bots, workers }, random) {
  const onOneOf = (services, fault) => () => oneAtATime.add(() => fault(random.pick(services)));
  const kill = async (service) => {
    await service.kill();
    await service.launch();
  };
  const suspend = (service) => {
    const begin = () => {
      service.signal("SIGSTOP");
      return () => service.signal("SIGCONT");
    };
    return forAWhile(random, begin, [1.25 * LEASE_MS, 3 * LEASE_MS]);
  };
  return {
    "bot killed": onOneOf(bots, kill),
    "worker killed": onOneOf(workers, kill),
    "bot suspended": onOneOf(bots, suspend),
    "worker suspended": onOneOf(workers, suspend),
  };
}

function slackFaults({ slack: { faults, link, workspace }, traffic, screen }, random) {
  const onAll = (effect) => () => forAWhile(random, () => faults.add({ effect }));
  // The bot learns that a card is gone when it next edits it, so this takes one that has an edit ahead.
  const deleteCard = ({ latestUnderWay: card }) =>
    card && !hasEnded(stateOf(card)) && workspace.messages.delete(card.ts);
  return {
    down: onAll("down"),
    slow: onAll({ delayMs: 400 }),
    "HTTP 429": onAll({ retryAfter: 1 }),
    "delivered twice": () => setFor(random, traffic, "twice", true),
    "sockets dropped": () => link.dropSockets(),
    "card deleted": async () => Boolean(await poll(() => deleteCard(screen), 5000)),
    "out of a channel": () => setFor(random, random.pick(workspace.channels), "botIsMember", false),
  };
}

/** A fault on the array with windows would make its changes miss them. */
const withoutWindows = (arrays) => arrays.filter(({ windows }) => !windows);

function freezes({ arrays, people }, random) {
  return {
    async "array frozen"() {
      const freeze = await people.freeze(random.pick(withoutWindows(arrays)), (2 * LEASE_MS) / 1000);
      if (freeze) await delay(freeze.until - Date.now());
      return Boolean(freeze);
    },
  };
}

function outages({ arrays, driver, restartAfter, people }, random) {
  const pick = () => random.pick(withoutWindows(arrays));
  const writes = () => arrays.reduce((total, { jobs }) => total + jobs.writes.length, 0);
  return {
    async "array dead"() {
      const [revive, before] = [pick().die(), writes()];
      await delay(3 * LEASE_MS);
      await poll(() => writes() > before + 50 || driver.remaining === 0, 5 * LEASE_MS);
      revive();
    },
    /** Under a freeze, which must follow the array to its new name. */
    async "array renamed"() {
      const array = pick();
      // Shorter than a stall, in case a failover loses the order that lifts it.
      const freeze = await eventually(() => people.freeze(array, (0.75 * STALL_MS) / 1000));
      if (!freeze) return false;
      await oneAtATime.add(() => restartAfter(() => array.rename()));
      await delay(2 * LEASE_MS);
      await people.unfreeze(array, freeze);
    },
  };
}

/** A run of any length has both outages. */
const OUTAGE_GAP = Math.min(600, Math.floor(options.changes / 4));
/** A long run spreads out the faults that cost seconds each. It still has more of them than a short one. */
const SPREAD = Math.ceil(options.changes / 2000);

/**
 * Each group, and the range of the gap between its faults. Gaps are counted in changes, so that a slow machine gets no
 * more faults than a fast one. The groups overlap freely.
 */
const GROUPS = {
  "array faults": [arrayFaults, 1, 6],
  "process faults": [processFaults, 10 * SPREAD, 30 * SPREAD],
  "Redis faults": [({ redis }) => redis.faults, 20 * SPREAD, 60 * SPREAD],
  "Slack faults": [slackFaults, 5 * SPREAD, 20 * SPREAD],
  freezes: [freezes, 15 * SPREAD, 50 * SPREAD],
  outages: [outages, OUTAGE_GAP, OUTAGE_GAP],
};

/**
 * Injects faults until all changes are asked for and the last fault is over. Gives how many of each, by group. A fault
 * gives `false` if it did not come about.
 */
export async function injectFaults(context) {
  const { driver } = context;
  const runGroup = async ([group, [faultsOf, least, most]]) => {
    const random = seeded(group);
    const faults = faultsOf(context, random);
    const counts = Object.fromEntries(Object.keys(faults).map((name) => [name, 0]));
    for (;;) {
      // In rounds, so that none is left out by luck.
      for (const name of random.shuffled(Object.keys(faults))) {
        const due = driver.asked + random.int(least, most);
        await eventually(() => driver.asked >= due || driver.remaining === 0);
        if (driver.remaining === 0) return [group, counts];
        if ((await faults[name]()) !== false) counts[name]++;
      }
    }
  };
  return Object.fromEntries(await Promise.all(Object.entries(GROUPS).map(runGroup)));
}
