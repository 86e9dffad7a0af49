import { load } from "./options.mjs";
import { hasEnded, idOf, Screen, stateOf } from "./screen.mjs";
import { delay, poll } from "./wait.mjs";

const { buttonsIn, Member } = await load("sandbox/slack/member.js");

/** Longer than any fault, and than the twenty leases for which a worker may look for a QoS group's command. */
const PATIENCE_MS = 75_000;
const ANSWER_MS = 5000;

/** Types and clicks as people do: again and again, until Slack shows that it worked. */
export class People {
  #screen;

  constructor(slack) {
    this.#screen = new Screen(slack.workspace);
    for (const name of ["alice", "bob", "dan", "erin"]) this[name] = new Member(slack, `U0${name.toUpperCase()}`);
  }

  /** Types the command until it has a card. A retry can make a second request, which is then left unapproved. */
  async propose(change) {
    // Each has a channel of its own, which tells whose answer is whose.
    const channel = `C0SOAK${change.number}`;
    const command = `${change.command} reason=${change.reason}`;
    await this.#keepTrying(
      () => this.#find(change),
      async () => {
        change.typed++;
        if (!(await this.alice.command(command, channel))) return delay(300);
        const answer = await poll(() => this.#find(change) || this.#screen.takeAnswer(channel), ANSWER_MS);
        if (typeof answer !== "string") return;
        change.answer = answer;
        await poll(() => this.#find(change), answer.includes(" waits for ") ? 4 * ANSWER_MS : 700);
      },
    );
  }

  async approve(change) {
    const approvers = JSON.stringify(change.card.blocks).includes("of 2 approvals") ? [this.bob, this.dan] : [this.bob];
    change.approvedAt = Date.now();
    await this.#decide(change, () => Promise.all(approvers.map((person) => this.#press(person, change, "Approve"))));
  }

  /** Clicks that must not be enough: the requester's, a viewer's, and one approver's where two are needed. */
  async approveInVain(change) {
    const one = JSON.stringify(change.card.blocks).includes("of 2 approvals") ? [this.bob, this.bob] : [];
    for (const person of [this.alice, this.erin, ...one]) await this.#press(person, change, "Approve");
  }

  cancel(change) {
    return this.#decide(change, () => this.#press(this.alice, change, "Cancel"));
  }

  reject(change) {
    return this.#decide(change, async () => {
      await this.#press(this.dan, change, "Reject");
      await poll(() => this.dan.modal, 1000);
      // The open form may be another change's, but only one that is to be rejected too.
      if (this.dan.modal) await this.dan.submit({});
    });
  }

  /** The state in which its card ends, or undefined if it does not in time. */
  ending(change) {
    return poll(() => this.#find(change) && this.#states(change).find(hasEnded), PATIENCE_MS);
  }

  #find(change) {
    const [card] = this.#screen.cardsWith(change.reason);
    // A copy, since the buttons of a live card go when it is edited.
    if (card && !change.card) Object.assign(change, { id: idOf(card), card: { ...card } });
    return change.card;
  }

  #states({ reason, id }) {
    return this.#screen
      .cardsWith(reason)
      .filter((card) => idOf(card) === id)
      .map(stateOf);
  }

  #press(person, { card }, label) {
    const button = buttonsIn(card).find(({ text }) => text.text === label);
    return button && person.click(card, button);
  }

  #decide(change, act) {
    const decided = () => this.#states(change).some((state) => state !== "pending");
    return this.#keepTrying(decided, async () => {
      await act();
      await poll(decided, ANSWER_MS / 2);
    });
  }

  async #keepTrying(done, attempt) {
    for (const end = Date.now() + PATIENCE_MS; !done() && Date.now() < end; ) await attempt();
  }
}
