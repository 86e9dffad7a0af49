import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, vi } from "vitest";
import { startService } from "../../src/cli/service.js";
import { createLog } from "../../src/common/log.js";
import { configSchema, secretsOf } from "../../src/config/schema.js";
import { SimulatedAnalyzer } from "../../src/sandbox/analyzer/simulator.js";
import { SimulatedArray } from "../../src/sandbox/array/simulator.js";
import { sandboxConfig } from "../../src/sandbox/config.js";
import { buttonsIn, Member } from "../../src/sandbox/slack/member.js";
import { SlackStandIn } from "../../src/sandbox/slack/stand-in.js";

/** Waits until `check` gives something truthy without throwing, and returns it. */
export function until(check, timeout = 20_000) {
  return vi.waitFor(
    async () => {
      const found = await check();
      if (!found) throw new Error(`Never true: ${check}`);
      return found;
    },
    { timeout, interval: 10 },
  );
}

/** All that a message or a view shows, as one string. */
export function textOf(shown) {
  const texts = [];
  JSON.stringify(shown.blocks ?? { text: shown.text }, (key, value) => {
    if (key === "text" && typeof value === "string") texts.push(value);
    return value;
  });
  return texts.join("\n");
}

export const stateOf = (card) => card.metadata.event_payload.state;
export const idOf = (card) => card.metadata.event_payload.id;
export const labelsOf = (shown) => buttonsIn(shown).map((button) => button.text.text);

export function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), "vsp-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

function merged(base, over) {
  const isMap = (value) => typeof value === "object" && value !== null && !Array.isArray(value);
  if (!isMap(base) || !isMap(over)) return over === undefined ? base : over;
  return Object.fromEntries(Object.keys({ ...base, ...over }).map((key) => [key, merged(base[key], over[key])]));
}

/** The bot says this only if the answer takes long, which depends on the machine. */
const isProgressNote = (shown) => /^_(Reading the load|Asking each array) /.test(textOf(shown));

class Person extends Member {
  constructor(slack, id) {
    super(slack, id);
    this.workspace = slack.workspace;
  }

  /** Does something, and gives the first private answer that follows. A note of progress is no answer. */
  async answerTo(act) {
    const known = new Set(this.workspace.messages.keys());
    await act();
    const isAnswer = ({ ts, onlyFor, channel }) => !known.has(ts) && (onlyFor === this.id || channel === `D${this.id}`);
    return until(() => [...this.workspace.messages.values()].find((each) => isAnswer(each) && !isProgressNote(each)));
  }

  read(text) {
    return this.answerTo(() => this.command(text));
  }

  async ask(text) {
    return textOf(await this.read(text));
  }

  /** The card of the request that a private receipt names. */
  cardFor(receipt) {
    const id = /\*(CR-\d+)\* waits/.exec(textOf(receipt))?.[1];
    expect(id, textOf(receipt)).toBeDefined();
    return until(() => [...this.workspace.messages.values()].find((each) => each.metadata?.event_payload.id === id));
  }

  /** Types a change, and gives its card. The card is live: edits show in it. */
  async request(text) {
    return this.cardFor(await this.read(text.includes("reason") ? text : `${text} reason="a test"`));
  }

  async press(shown, label) {
    return this.click(shown, await until(() => buttonsIn(shown).find((button) => button.text.text === label)));
  }

  /** Presses a button that makes a new request, and gives its card. */
  async pressForCard(shown, label) {
    return this.cardFor(await this.answerTo(() => this.press(shown, label)));
  }

  async pressAndRead(shown, label) {
    return textOf(await this.answerTo(() => this.press(shown, label)));
  }
}

/**
 * A Slack stand-in and simulated arrays, with the settings for a bot between them, but no bot.
 * `arrays` maps names to simulator options; `config` is laid over the sandbox's; `array` over each array's.
 * With `analyzer` (true, or its options), a simulated Analyzer is every array's source of history.
 */
export async function startStandIns({
  arrays = { "prod-1": {} },
  config = {},
  array = {},
  analyzer: analyzerOptions,
} = {}) {
  const folder = tempFolder();
  const slack = await SlackStandIn.start();
  const started = Object.entries(arrays).map(async ([name, options], index) => [
    name,
    await SimulatedArray.start({ jobMs: 5, serial: 412_345 + index, ...options }),
  ]);
  const simulated = Object.fromEntries(await Promise.all(started));
  onTestFinished(() => Promise.all([slack, ...Object.values(simulated)].map((each) => each.stop())));
  const analyzer = analyzerOptions && (await SimulatedAnalyzer.start(Object.values(simulated), { ...analyzerOptions }));
  if (analyzer) onTestFinished(() => analyzer.stop());
  const base = sandboxConfig(slack, simulated, join(folder, "data"), analyzer);
  base.arrays = base.arrays.map((each) => ({
    ...each,
    ...array,
    ...(each.history && { history: merged(each.history, array.history) }),
  }));
  const [first] = Object.values(simulated);
  const messages = () => [...slack.workspace.messages.values()];
  const people = ["alice", "bob", "carol", "dan", "erin", "gus", "olga"].map((name) => [
    name,
    new Person(slack, `U0${name.toUpperCase()}`),
  ]);

  const stage = {
    ...Object.fromEntries(people),
    folder,
    slack,
    array: first,
    arrays: simulated,
    analyzer,
    settings: merged({ ...base, watch: { every: "off" } }, config),
    messages,
    cards: () => messages().filter((each) => each.metadata),
    thread: (card) =>
      messages()
        .filter((each) => each.thread_ts === card.ts)
        .map(textOf)
        .join("\n\n"),
    feed: () =>
      messages()
        .filter((each) => each.channel === "C0CHANGES")
        .map(textOf),
    volume: (id) => first.state.ldevs.get(id),
    writes: () => first.jobs.writes,

    /** Waits for the card to show a final state and for the thread to tell of it; gives the thread. */
    async ends(card, state, timeout) {
      const ended = () => !["pending", "approved", "running"].includes(stateOf(card));
      await until(ended, timeout).catch(() => undefined);
      expect(stateOf(card), textOf(card)).toBe(state);
      await until(() => stage.thread(card).includes("audit entry"));
      return stage.thread(card);
    },

    /** Bob approves, and Dan too where two are needed. */
    async approve(card) {
      const needsTwo = textOf(card).includes("of 2 approvals");
      await stage.bob.press(card, "Approve");
      if (needsTwo) await stage.dan.press(card, "Approve");
      return card;
    },

    /** The card of the request with this id, once it is there. */
    card: (id) => until(() => stage.cards().find((each) => idOf(each) === id)),

    /** Alice presses a button that makes a new request, and it is approved and applied. Gives the new card. */
    async follow(card, label) {
      const next = await stage.alice.pressForCard(card, label);
      await stage.ends(await stage.approve(next), "applied");
      return next;
    },

    /** Alice asks, it is approved, and it ends in this state. Gives the card. */
    async change(text, state = "applied") {
      const card = await stage.approve(await stage.alice.request(text));
      await stage.ends(card, state);
      return card;
    },
  };
  return stage;
}

/** A stage with the real service running in this process, on its own private Redis. */
export async function startWorld({ now, prepare, ...options } = {}) {
  const stage = await startStandIns(options);
  let offset = now ? Date.parse(now) - Date.now() : 0;
  const clock = () => Date.now() + offset;
  for (const each of Object.values(stage.arrays)) each.clock = clock;
  await prepare?.(stage);
  const logs = [];
  const start = async (role = "all", config = {}) => {
    const parsed = configSchema.parse(merged(stage.settings, config));
    const log = createLog({ level: "debug", secrets: secretsOf(parsed), output: { write: (line) => logs.push(line) } });
    const service = await startService({ config: parsed, role, log, clock });
    onTestFinished(() => service.stop());
    await service.ready;
    return service;
  };
  const jump = (ms) => {
    offset += ms;
  };
  return Object.assign(stage, { service: await start(), start, logs, clock, jump });
}

/** A world for many commands in a row: an array with groups, no rate limits, and no reports of effects. */
export async function startQuietWorld(config = {}) {
  const world = await startWorld({
    arrays: { "prod-1": { model: "B28" } },
    now: "2026-03-02T10:00:00Z",
    config: { limits: { commandsPerMinute: 600 }, watch: { effectAfter: "30d" }, ...config },
  });
  world.slack.rateLimits = undefined;
  return world;
}
