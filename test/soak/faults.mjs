import { chanceFor } from "./chance.mjs";
import { isCard, stateOf } from "./screen.mjs";
import { LEASE_MS, launch } from "./stage.mjs";
import { delay, poll } from "./wait.mjs";

/** A change to the array, as opposed to a read or a login. */
const WRITE = /^(POST|PATCH|PUT|DELETE) (?!\S*\/sessions)/;

/** `begin` starts a fault, and gives the function that ends it. */
async function spell(chance, begin, [least, most] = [300, 1500]) {
  const end = begin();
  await delay(chance.int(least, most));
  await end();
}

function setFor(chance, object, name, value) {
  const usual = object[name];
  return spell(chance, () => {
    object[name] = value;
    return () => Object.assign(object, { [name]: usual });
  });
}

function arrayFaults({ arrays }, chance) {
  const onWrites = (effect, times) => () => chance.pick(arrays).mishaps.add({ match: WRITE, times, effect });
  const onAll = (effect) => () => spell(chance, () => chance.pick(arrays).mishaps.add({ effect }));
  const lock = (messageId) => () => setFor(chance, chance.pick(arrays).state, "lockedWith", messageId);
  return {
    "reply lost": onWrites("lose-reply", 3),
    "hang-up": onWrites("hang-up", 1),
    "HTTP 503": onAll("busy"),
    "lock held": lock("KART40050-E"),
    "lock held (KART30008-E)": lock("KART30008-E"),
    "logins expired": () => chance.pick(arrays).sessions.expireAll(),
    "all logins taken": () =>
      spell(chance, () => {
        const { sessions } = chance.pick(arrays);
        sessions.exhaust();
        return () => sessions.expireAll();
      }),
    "HTML 500s": onAll("html-500"),
    "empty 200s": onAll("empty-200"),
    "slow job": onWrites({ job: { takesMs: 2.5 * LEASE_MS } }, 1),
  };
}

function processFaults({ bots, workers }, chance) {
  const kill = (services) => async () => {
    const service = chance.pick(services);
    await service.kill();
    await launch(service);
  };
  const freeze = (services) => () => {
    const service = chance.pick(services);
    const begin = () => {
      service.signal("SIGSTOP");
      return () => service.signal("SIGCONT");
    };
    return spell(chance, begin, [1.25 * LEASE_MS, 3 * LEASE_MS]);
  };
  return {
    "bot killed": kill(bots),
    "worker killed": kill(workers),
    "bot frozen": freeze(bots),
    "worker frozen": freeze(workers),
  };
}

function redisFaults({ redis }) {
  return {
    "killed and restarted": redis.restart,
    "reply lost": redis.loseReply,
    "failover, primary killed": redis.failOverByDeath,
    "failover, ordered": redis.failOverByOrder,
  };
}

function slackFaults({ slack: { mishaps, link, workspace } }, chance) {
  const onAll = (effect) => () => spell(chance, () => mishaps.add({ effect }));
  const deliverTwice = () => {
    const { send } = link;
    link.send = (...payload) =>
      Promise.all([send.apply(link, payload), send.apply(link, payload)]).then(([ack]) => ack);
    return () => delete link.send;
  };
  // The bot learns that a card is gone when it next edits it, so this takes one that has an edit ahead.
  const underWay = () =>
    [...workspace.messages.values()].findLast((each) => isCard(each) && /approved|running/.test(stateOf(each)));
  return {
    down: onAll("down"),
    slow: onAll({ delayMs: 400 }),
    "HTTP 429": onAll({ retryAfter: 1 }),
    "delivered twice": () => spell(chance, deliverTwice),
    "sockets dropped": () => link.dropSockets(),
    "card deleted": () => poll(() => workspace.messages.delete(underWay()?.ts), 5000),
    "out of a channel": () => setFor(chance, chance.pick(workspace.channels), "botIsMember", false),
  };
}

/** Each family, and the range of the pause between its faults. The families overlap freely. */
const FAMILIES = {
  array: [arrayFaults, 300, 1500],
  process: [processFaults, 1500, 5000],
  Redis: [redisFaults, 4000, 12_000],
  Slack: [slackFaults, 1500, 5000],
};

/** Injects faults until the signal fires and the last is over. Gives how many of each, by family. */
export async function injectFaults(stage, signal) {
  const runFamily = async ([family, [faultsOf, least, most]]) => {
    const chance = chanceFor(family);
    const faults = faultsOf(stage, chance);
    const counts = Object.fromEntries(Object.keys(faults).map((name) => [name, 0]));
    for (;;) {
      // Dealt in rounds, so that no sort is left out by luck.
      for (const name of chance.shuffled(Object.keys(faults))) {
        await delay(chance.int(least, most), undefined, { signal }).catch(() => undefined);
        if (signal.aborted) return [family, counts];
        counts[name]++;
        await faults[name]();
      }
    }
  };
  return Object.fromEntries(await Promise.all(Object.entries(FAMILIES).map(runFamily)));
}
