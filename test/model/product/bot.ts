import { randomUUID } from "node:crypto";
import {
  buttonsIn,
  COMMANDS,
  CONSEQUENCES,
  card,
  createLog,
  createRouter,
  Fleet,
  LoadHistory,
  listenForButtons,
  pollArray,
  Refusal,
  runCommand,
  Store,
  writesNothing,
} from "./adapter.js";
import { readCard, textOf } from "./screen.js";
import { SteppedTasks, startSteppedWorker } from "./stepped-worker.js";

const ROLES = { alice: "requester", bob: "approver", dan: "approver", carol: "admin" };
const userId = (name) => `U0${name.toUpperCase()}`;
const personOf = (id) => ({ id, timeZone: "UTC", role: ROLES[id.slice(2).toLowerCase()] });

/** The real commands, buttons, store, worker and executor. Only Slack's transport and BullMQ's are left out. */
export async function startBot({ config, connect, array }, clock) {
  const redis = await connect();
  const problems = [];
  const log = createLog({ level: "warn", secrets: [], output: { write: (line) => problems.push(line) } });
  const route = createRouter(config.slack);
  const toRedraw = new Set();
  // A card in the channel changes only if the bot sends an edit. A period has no card there, but `show` draws one.
  const address = (entry, request, change) => {
    const isDrawn = route(entry, request, change).some((each) => /"type":"(card|edit)"/.test(JSON.stringify(each)));
    if (request && (isDrawn || request.partOf)) toRedraw.add(request.id);
    return [];
  };
  const store = new Store({ redis, clock, address, consequences: CONSEQUENCES });
  const fleet = new Fleet([array]);
  store.arrays.follow(fleet.all);
  await store.arrays.register(array);
  const tasks = new SteppedTasks(log);
  const history = new LoadHistory({ config, store, fleet, tasks });
  const directory = { person: async (id) => personOf(id), membersOf: async () => [] };
  const files = [];
  const client = {
    chat: { postMessage: async () => ({}) },
    filesUploadV2: async ({ content }) => void files.push(content),
  };
  const services = { config, store, fleet, history, directory, tasks, log, client, commands: COMMANDS };
  const settle = startSteppedWorker(services, redis);
  const listeners = [];
  listenForButtons({ action: (_ids, listener) => listeners.push(listener), view: () => undefined }, services);
  const [onButton] = listeners;

  const [stored, cards, happenings] = [new Map(), new Map(), []];
  store.onCommit(({ saved, entries }) => {
    for (const request of saved) {
      const { id, state, origin, approvals, emergency } = request;
      const isSameState = stored.get(id)?.state === state;
      stored.set(id, request);
      if (isSameState) continue;
      happenings.push({
        id,
        state,
        origin,
        approvals: approvals.length,
        isEmergency: Boolean(emergency),
        wroteNothing: writesNothing(request.plan),
      });
    }
    for (const { entry } of entries)
      if (entry.type === "verdict") happenings.push({ id: entry.request, verdict: entry.data.verdict });
  });

  const draw = (id) => {
    const shown = card(stored.get(id), config.access);
    cards.set(id, { ...readCard(shown), buttons: buttonsIn(shown) });
  };
  const finish = async () => {
    await tasks.idle();
    for (const id of toRedraw) draw(id);
    toRedraw.clear();
  };

  return {
    problems,
    files,
    /** Each request's card as it was last drawn. */
    cards,

    /** Types a command, and gives the answer as text. A refusal starts with ⚠️. */
    async type(name, text) {
      const answers = [];
      const say = async (shown) => void answers.push(textOf(shown));
      await runCommand({ bot: services, person: personOf(userId(name)), say }, text).catch((error) => {
        if (!(error instanceof Refusal)) throw error;
        answers.push(`⚠️ ${error.message}`);
      });
      await finish();
      return answers.join("\n");
    },

    /** Presses a button on a card, and gives the answer. Undefined if the card has no such button. */
    async press(name, id, label) {
      const action = cards.get(id)?.buttons.find(({ text }) => text.text === label);
      if (!action) return undefined;
      const answers = [];
      const respond = async (shown) => {
        answers.push(textOf(shown));
        return { text: async () => "ok" };
      };
      const body = { user: { id: userId(name) }, trigger_id: randomUUID() };
      await onButton({ ack: async () => undefined, action, body, respond });
      await finish();
      return answers.join("\n");
    },

    async poll() {
      await pollArray(store, array, config.tiers, tasks.signal);
      await finish();
    },

    /** Lets the worker do all that is due. Gives the changes of state and the verdicts since the last call, in order. */
    async settle() {
      await settle();
      await finish();
      return happenings.splice(0);
    },

    /** After a restore, the bot starts with requests that it did not make. */
    async recall(ids) {
      for (const id of ids) stored.set(id, await store.requests.get(id));
      for (const id of ids) draw(id);
    },

    async stop() {
      await tasks.stop();
      await history.close();
      redis.disconnect();
    },
  };
}
