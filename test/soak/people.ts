import PQueue from "p-queue";
import { load } from "../harness/build.js";
import { hasEnded, idOf, needsTwo, stateOf, Team } from "../harness/slack.js";
import { delay, poll } from "../harness/wait.js";
import { eventually, hasStalled } from "./progress.js";
import { promisesCard } from "./screen.js";

const { inputsIn, Member } = await load("sandbox/slack/member.js");

/** A person has one form open at a time, so several fill them in. */
export const FORM_USERS = Array.from({ length: 8 }, (_, index) => `U0FORM${index + 1}`);

const ANSWER_MS = 8000;
/** Typing a command again makes another request and another card, so people are slow to do it. */
const [RETYPE_MS, PROMISED_CARD_MS] = [20_000, 60_000];
/** Slack opens a form only within three seconds of the command. */
const TRIGGER_MS = 3000;
/** A command that the bot took this often, without making a request, counts as lost. */
const MOST_ATTEMPTS = 40;

/** Types and clicks as people do: again and again, until Slack shows that it worked. */
export class People extends Team {
  #screen;
  #idleFormUsers;
  #freezes = 0;
  #rejections = new PQueue({ concurrency: 1 });

  constructor(slack, screen) {
    super(slack);
    this.#screen = screen;
    const { workspace } = slack;
    workspace.users.push(...FORM_USERS.map((id) => ({ ...workspace.user(this.alice.id), id, name: id })));
    this.#idleFormUsers = FORM_USERS.map((id) => new Member(slack, id));
  }

  /** Asks for the change until it has a card. A retry can make a second request, which is then left unapproved. */
  async propose(change, prefersForm) {
    const formUser = prefersForm && this.#idleFormUsers.shift();
    Object.assign(change, { requester: formUser || this.alice, byForm: Boolean(formUser) });
    for (let attempts = 0; attempts < MOST_ATTEMPTS && !this.#find(change) && !hasStalled(); ) {
      await eventually(() => !change.array.isDead);
      if (await (formUser ? this.#fillIn(change) : this.#type(change))) attempts++;
      // A command that was not acknowledged in time may still be carried out.
      else await poll(() => this.#find(change), TRIGGER_MS);
    }
    // By then a command that is still on its way can no longer open this change's form in place of the next one's.
    if (formUser) void delay(TRIGGER_MS).then(() => this.#idleFormUsers.push(formUser));
  }

  async approve(change) {
    change.approvedAt = Date.now();
    await this.#decide(change, () => this.pressApprove(change.card));
  }

  /** Clicks that must not be enough: the requester's, a viewer's, and one approver's where two are needed. */
  async approveInVain({ card, requester }) {
    const one = needsTwo(card) ? [this.bob, this.bob] : [];
    for (const person of [requester, this.erin, ...one]) await this.press(person, card, "Approve");
  }

  /** Confirms them all at once, until one of them goes ahead. Gives that one. */
  async confirmTogether(changes) {
    for (const change of changes) change.approvedAt = Date.now();
    const winner = () => changes.find((change) => this.#states(change).some((state) => state !== "pending"));
    while (!winner() && !hasStalled()) {
      await Promise.all(changes.map(({ requester, card }) => this.press(requester, card, "Confirm")));
      await poll(winner, ANSWER_MS / 2);
    }
    return winner();
  }

  async review({ id, number }) {
    while (!hasStalled()) {
      if (/as reviewed|reviewed already|needs no review/.test(await this.#order(`review ${id}`, `review-${number}`)))
        return;
      await delay(300);
    }
  }

  cancel(change) {
    return this.#decide(change, () => this.press(change.requester, change.card, "Cancel"));
  }

  reject(change) {
    const { dan } = this;
    const isOpen = () => dan.modal && inputsIn(dan.modal).length > 0;
    const act = async () => {
      // A form that was turned down stays open, and would be submitted again in place of the new one.
      dan.closeModal();
      await this.press(dan, change.card, "Reject");
      // The form may be an earlier change's that opened late, but only one that is to be rejected too.
      if ((await poll(isOpen, TRIGGER_MS)) && isOpen()) await dan.submit({});
    };
    return this.#decide(change, () => this.#rejections.add(act));
  }

  /** The state in which its card ends, or undefined if the run stalls first. */
  ending(change) {
    return eventually(() => this.#find(change) && this.#states(change).find(hasEnded));
  }

  /** Gives the span in which the array is certainly frozen, or undefined if the bot did not confirm it in time. */
  async freeze(array, seconds) {
    const [reason, until] = [`freeze-${++this.#freezes}`, Date.now() + seconds * 1000];
    const answer = await this.#order(`freeze array=${array.name} for=${seconds}s reason=${reason}`, reason);
    if (!answer?.includes("are frozen until") || Date.now() >= until) return undefined;
    array.freezes.push({ reason, from: Date.now(), until });
    return array.freezes.at(-1);
  }

  async unfreeze(array, freeze) {
    const runsOutAt = freeze.until;
    freeze.until = Math.min(runsOutAt, Date.now());
    while (Date.now() < runsOutAt) {
      if (/is lifted|no freeze/.test(await this.#order(`unfreeze array=${array.name}`, `un${freeze.reason}`))) return;
      await delay(300);
    }
  }

  async #order(command, topic) {
    const channel = `C0${topic.replace("-", "").toUpperCase()}`;
    if (await this.carol.command(command, channel)) return poll(() => this.#screen.takeAnswer(channel), ANSWER_MS);
  }

  /** Whether the bot took the command. */
  async #type(change) {
    // Each has a channel of its own, which tells whose answer is whose.
    const channel = `C0SOAK${change.number}`;
    change.typed++;
    if (!(await this.alice.command(`${change.command} array=${change.array.name} reason=${change.reason}`, channel)))
      return false;
    const answer = await poll(() => this.#find(change) || this.#screen.takeAnswer(channel), RETYPE_MS);
    if (typeof answer === "string") await this.#awaitCard(change, answer, promisesCard(answer));
    return true;
  }

  /** A command without its reason opens its form, filled in. Gives whether the bot took the command. */
  async #fillIn(change) {
    const { requester, command, array, reason, number } = change;
    requester.closeModal();
    if (!(await requester.command(`${command} array=${array.name}`, `C0SOAK${number}`))) return false;
    const isOpen = () => requester.modal && inputsIn(requester.modal).some(({ block_id }) => block_id === "reason");
    if (!(await poll(isOpen, ANSWER_MS)) || !isOpen() || this.#find(change)) return true;
    change.typed++;
    await requester.submit({ reason });
    const errors = requester.modal?.errors;
    await this.#awaitCard(change, JSON.stringify(errors), !errors);
    return true;
  }

  #awaitCard(change, answer, isOnItsWay) {
    change.answer = answer;
    return poll(() => this.#find(change), isOnItsWay ? PROMISED_CARD_MS : 1000);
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

  async #decide(change, act) {
    const decided = () => this.#states(change).some((state) => state !== "pending");
    while (!decided() && !hasStalled()) {
      await act();
      await poll(decided, ANSWER_MS / 2);
    }
  }
}
