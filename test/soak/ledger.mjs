import { revertReason } from "./screen.mjs";

/** A story can't go on: the run has all its changes, or a step did not end as the next one needs. */
export class StoryOver extends Error {}

/**
 * The driver's own record, which the judge holds against the arrays. Each change has the `facts` that it would set,
 * the state that is `wanted` of it, and `approvedAt` only if the driver approved it.
 */
export class Ledger {
  changes = [];
  typed = 0;
  #people;
  #most;
  #held = new Map();

  constructor(people, most) {
    this.#people = people;
    this.#most = most;
  }

  get room() {
    return this.#most - this.typed;
  }

  /** Has a change approved and applied. With `seconds` it is temporary, and this waits for its revert too. */
  async apply(array, command, facts, seconds) {
    const change = await this.#propose(array, seconds ? `${command} for=${seconds}s` : command, facts, "applied");
    await this.#people.approve(change);
    await this.#expectApplied(change);
    if (!seconds) return change;
    const { id, before, approvedAt } = change;
    const revert = { reason: revertReason(id), command: `revert of ${id}`, reverts: change, afterMs: seconds * 1000 };
    await this.#expectApplied(this.#enter(array, before, { ...revert, wanted: "applied", approvedAt, typed: 1 }));
    return change;
  }

  undo({ array, id, before }) {
    return this.apply(array, `undo ${id}`, before);
  }

  /** `wanted` is rejected, cancelled or pending. */
  async withhold(array, command, facts, wanted) {
    const change = await this.#propose(array, command, facts, wanted);
    await this.#people.approveInVain(change);
    if (wanted === "rejected") await this.#people.reject(change);
    if (wanted === "cancelled") await this.#people.cancel(change);
  }

  /** Two plans for one object, approved at once. One must win, and the other go stale. */
  async race(array, entrants) {
    if (this.room < entrants.length) throw new StoryOver();
    // Typed together, so that no other story takes the room for the second.
    const pair = await Promise.all(entrants.map((entrant) => this.#propose(array, ...entrant, "applied")));
    [pair[0].rival, pair[1].rival] = pair.toReversed();
    await Promise.all(pair.map((change) => this.#people.approve(change).then(() => this.#people.ending(change))));
  }

  async #propose(array, command, facts, wanted) {
    if (this.room === 0) throw new StoryOver();
    const number = ++this.typed;
    const details = { number, reason: `soak-${number}`, command: `${command} array=${array.name}`, wanted, typed: 0 };
    const change = this.#enter(array, facts, details);
    await this.#people.propose(change);
    if (change.card) return change;
    throw new StoryOver();
  }

  #enter(array, facts, details) {
    const held = (key) => this.#held.get(`${array.name} ${key}`) ?? array.initial.get(key) ?? 0;
    const change = { array, facts, before: facts.map(([key]) => [key, held(key)]), ...details };
    this.changes.push(change);
    return change;
  }

  async #expectApplied(change) {
    if ((await this.#people.ending(change)) !== "applied") throw new StoryOver();
    for (const [key, value] of change.facts) this.#held.set(`${change.array.name} ${key}`, value);
  }
}
