import { hasEnded, isCard, jsonOf, stateOf, Team } from "../harness/slack.js";

const TIMEOUT_MS = 60_000;

/** Only a volume's report has its settings; a refusal merely repeats the label. */
export const reportOn = (label) => new RegExp(`^(?!.*No volume).*${label}.*[0-9A-F]{2}:[0-9A-F]{2}`);

/** These people wait on the workspace's events, since polling would blur the timings. */
export class People extends Team {
  #workspace;
  #asked = 0;

  constructor(slack) {
    super(slack);
    this.#workspace = slack.workspace.setMaxListeners(0);
  }

  /** The next message to be posted or edited that passes `test`. */
  next(what, test, timeoutMs = TIMEOUT_MS) {
    return new Promise((resolve, reject) => {
      const settle = (how, result) => {
        clearTimeout(timer);
        this.#workspace.off("change", look);
        how(result);
      };
      const look = (message) => message && test(message) && settle(resolve, message);
      const timer = setTimeout(() => {
        const last = [...this.#workspace.messages.values()].at(-1);
        settle(reject, new Error(`Gave up waiting for ${what}. The last message: ${last && jsonOf(last)}`));
      }, timeoutMs);
      this.#workspace.on("change", look);
    });
  }

  /** The text of the private answer to a command. One at a time. */
  async ask(command) {
    const answer = this.next(`an answer to ${command}`, ({ onlyFor }) => onlyFor === this.alice.id);
    return jsonOf((await Promise.all([answer, this.alice.command(command)]))[0]);
  }

  /** As `ask`, but a refusal must not be timed as though it were the answer. */
  async read(command, expected) {
    const text = await this.ask(command);
    if (!expected.test(text)) throw new Error(`${command} was answered with ${text}`);
  }

  /** A change as it is typed, and the card that will follow. Its reason tells that card from the others. */
  draft(change) {
    const reason = `bench-${++this.#asked}-`;
    const isIts = (message) => isCard(message) && stateOf(message) === "pending" && jsonOf(message).includes(reason);
    return { text: `${change} reason=${reason}`, card: this.next(`the card of ${change}`, isIts) };
  }

  async request(change) {
    const { text, card } = this.draft(change);
    return (await Promise.all([card, this.alice.command(text)]))[0];
  }

  /** Approves, and resolves when the card shows `applied`. */
  async apply(card, timeoutMs) {
    const ended = this.next("a result", (message) => message === card && hasEnded(stateOf(card)), timeoutMs);
    await Promise.all([ended, this.pressApprove(card)]);
    if (stateOf(card) !== "applied") throw new Error(`A change was not applied: ${jsonOf(card)}`);
  }

  async change(change) {
    await this.apply(await this.request(change));
  }
}
