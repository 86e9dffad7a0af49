import { load } from "./options.mjs";

const { buttonsIn, Member } = await load("sandbox/slack/member.js");

const PATIENCE_MS = 60_000;
const OPEN = ["pending", "approved", "running"];

export const textOf = (message) => JSON.stringify(message.blocks ?? message.text);
const stateOf = (card) => card.metadata.event_payload.state;

/** A requester and two approvers. They wait on the workspace's events, since polling would blur the timings. */
export class People {
  #workspace;
  #approvers;
  #asked = 0;

  constructor(slack) {
    this.#workspace = slack.workspace.setMaxListeners(0);
    this.alice = new Member(slack, "U0ALICE");
    this.#approvers = [new Member(slack, "U0BOB"), new Member(slack, "U0DAN")];
  }

  /** The next message to be posted or edited that passes `test`. */
  next(what, test, patienceMs = PATIENCE_MS) {
    return new Promise((resolve, reject) => {
      const settle = (how, result) => {
        clearTimeout(timer);
        this.#workspace.off("change", look);
        how(result);
      };
      const look = (message) => message && test(message) && settle(resolve, message);
      const timer = setTimeout(() => {
        const last = [...this.#workspace.messages.values()].at(-1);
        settle(reject, new Error(`Gave up waiting for ${what}. The last message: ${last && textOf(last)}`));
      }, patienceMs);
      this.#workspace.on("change", look);
    });
  }

  /** The text of the private answer to a command. One at a time. */
  async ask(command) {
    const answer = this.next(`an answer to ${command}`, ({ onlyFor }) => onlyFor === this.alice.id);
    return textOf((await Promise.all([answer, this.alice.command(command)]))[0]);
  }

  /** As `ask`, but a refusal must not be timed as though it were the answer. */
  async read(command, expected) {
    const text = await this.ask(command);
    if (!expected.test(text)) throw new Error(`${command} was answered with ${text}`);
  }

  /** A change as it is typed, and the card that will follow. Its reason tells that card from the others. */
  draft(change) {
    const reason = `bench-${++this.#asked}-`;
    const isIts = (message) => message.metadata && stateOf(message) === "pending" && textOf(message).includes(reason);
    return { text: `${change} reason=${reason}`, card: this.next(`the card of ${change}`, isIts) };
  }

  async request(change) {
    const { text, card } = this.draft(change);
    return (await Promise.all([card, this.alice.command(text)]))[0];
  }

  /** Approves, and resolves when the card shows `applied`. */
  async apply(card, patienceMs) {
    const button = buttonsIn(card).find(({ text }) => text.text === "Approve");
    const needed = this.#approvers.slice(0, textOf(card).includes("of 2 approvals") ? 2 : 1);
    const ended = this.next("a result", (message) => message === card && !OPEN.includes(stateOf(card)), patienceMs);
    await Promise.all([ended, ...needed.map((approver) => approver.click(card, button))]);
    if (stateOf(card) !== "applied") throw new Error(`A change was not applied: ${textOf(card)}`);
  }

  async change(change) {
    await this.apply(await this.request(change));
  }
}
