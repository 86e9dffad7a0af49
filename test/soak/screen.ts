import { idOf, isCard, jsonOf, stateOf } from "../harness/slack.js";
import { noteProgress } from "./progress.js";

export const revertReason = (id) => `${id} was temporary, and its time has ended.`;

/** Whether an answer names a request that exists: a new one, or the one that an earlier try made. */
export const promisesCard = (answer) => /CR-\d+\*? (waits for|asks (for that|to \w+ CR-\d+) already)/.test(answer);

const REASON = /soak-\d+|CR-\d+ was temporary, and its time has ended\./;

/** What the people have seen in Slack. A card stays on their screen even once it is deleted. */
export class Screen {
  /** The card that was last seen approved or running. */
  latestUnderWay;
  #cards = new Map();
  #requestIds = new Map();
  #states = new Set();
  #answers = new Map();

  constructor(workspace) {
    workspace.on("change", (message) => {
      if (message?.onlyFor) this.#answers.set(message.channel, message.text);
      if (message && isCard(message)) this.#see(message);
    });
  }

  /** Oldest first. */
  cardsWith(reason) {
    return [...(this.#cards.get(reason) ?? [])];
  }

  /** The id of the request that has this message as its card, or in its thread. */
  requestOf({ ts, thread_ts }) {
    return this.#requestIds.get(thread_ts ?? ts);
  }

  /** The latest private answer in a channel, which is then read. */
  takeAnswer(channel) {
    const answer = this.#answers.get(channel);
    this.#answers.delete(channel);
    return answer;
  }

  #see(card) {
    const reason = REASON.exec(jsonOf(card))?.[0];
    this.#cards.set(reason, (this.#cards.get(reason) ?? new Set()).add(card));
    this.#requestIds.set(card.ts, idOf(card));
    if (/approved|running/.test(stateOf(card))) this.latestUnderWay = card;
    // A request that goes round in circles is no progress.
    const state = `${idOf(card)} ${stateOf(card)}`;
    if (!this.#states.has(state)) noteProgress();
    this.#states.add(state);
  }
}
