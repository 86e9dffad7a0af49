import { options, seeded } from "./options.js";
import { hasStalled } from "./progress.js";
import { revertReason } from "./screen.js";

const FORM_PERCENT = 12;

/** A scenario can't go on: the run has all its changes, or a step did not end as the next one needs. */
export class ScenarioOver extends Error {}

/**
 * Has the people make changes, and keeps the record that the judge holds against the arrays. Each change has the
 * `facts` that it would set, the states that are `wanted` of it, and `approvedAt` only if the driver approved it.
 */
export class Driver {
  changes = [];
  asked = 0;
  #people;
  #values = new Map();

  constructor(people) {
    this.#people = people;
  }

  /** How many changes are still to be asked for. */
  get remaining() {
    return hasStalled() ? 0 : options.changes - this.asked;
  }

  /** Has a change approved and applied. With `seconds` it is temporary, and this waits for its revert too. */
  async apply(array, command, facts, seconds) {
    if (!seconds) return this.#approveAndApply(await this.#propose(array, command, facts));
    const change = await this.applyTemporarily(array, command, facts, seconds);
    await this.awaitRevert(change);
    return change;
  }

  async applyTemporarily(array, command, facts, seconds) {
    return this.#approveAndApply(await this.#propose(array, `${command} for=${seconds}s`, facts, { seconds }));
  }

  awaitRevert(change, wanted = ["applied"], facts = change.before) {
    const { array, id, approvedAt, seconds } = change;
    const details = { reason: revertReason(id), command: `revert of ${id}`, reverts: change, afterMs: seconds * 1000 };
    change.revert = this.#record(array, facts, { ...details, wanted, approvedAt, typed: 1 });
    return this.#awaitApplied(change.revert);
  }

  undo({ array, id, before }) {
    return this.apply(array, `undo ${id}`, before);
  }

  /** `state` is rejected, cancelled or pending. */
  async withhold(array, command, facts, state) {
    const change = await this.#propose(array, command, facts, { wanted: [state] });
    await this.#people.approveInVain(change);
    if (state === "rejected") await this.#people.reject(change);
    if (state === "cancelled") await this.#people.cancel(change);
  }

  async expectFailure(array, command, facts) {
    const change = await this.#propose(array, command, facts, { wanted: ["failed", "rolled_back"] });
    change.rollback = change.before;
    await this.#approveAndWait(change);
  }

  /** `interfere` changes the array between the plan and its approval. */
  async expectStale(array, command, facts, interfere) {
    const change = await this.#propose(array, command, facts, { wanted: ["stale"] });
    interfere();
    await this.#approveAndWait(change);
  }

  /** Two plans for one object, approved at once. One must win, and the other go stale. */
  async race(array, entrants) {
    if (this.remaining < entrants.length) throw new ScenarioOver();
    // Asked for together, so that no other scenario takes the place of the second.
    const pair = await Promise.all(entrants.map((entrant) => this.#propose(array, ...entrant)));
    [pair[0].rival, pair[1].rival] = pair.toReversed();
    await Promise.all(pair.map((change) => this.#approveAndWait(change)));
  }

  /** Two emergency changes, confirmed at once, with room for only one. That one runs, reverts and is reviewed. */
  async raceEmergencies(array, entrants, seconds) {
    if (this.remaining < entrants.length) throw new ScenarioOver();
    const details = { seconds, isEmergency: true, wanted: ["cancelled"] };
    const pair = await Promise.all(
      entrants.map(([command, facts]) =>
        this.#propose(array, `${command} for=${seconds}s emergency=yes`, facts, details),
      ),
    );
    const winner = await this.#people.confirmTogether(pair);
    if (!winner) throw new ScenarioOver();
    winner.wanted = ["applied"];
    try {
      // The review would make room for a Confirm that is still on its way.
      await this.#people.cancel(pair.find((change) => change !== winner));
      await this.awaitRevert(await this.#awaitApplied(winner));
    } finally {
      await this.#people.review(winner);
    }
  }

  async #propose(array, command, facts, details) {
    if (this.remaining === 0) throw new ScenarioOver();
    const number = ++this.asked;
    const basics = { number, reason: `soak-${number}`, command, wanted: ["applied"], typed: 0 };
    const change = this.#record(array, facts, { ...basics, ...details });
    await this.#people.propose(change, !command.startsWith("undo") && seeded(`form ${number}`).percent(FORM_PERCENT));
    if (change.card) return change;
    throw new ScenarioOver();
  }

  #record(array, facts, details) {
    const current = (key) => this.#values.get(`${array.names[0]} ${key}`) ?? array.initial.get(key) ?? 0;
    const change = { array, facts, before: facts.map(([key]) => [key, current(key)]), ...details };
    this.changes.push(change);
    return change;
  }

  async #approveAndWait(change) {
    await this.#people.approve(change);
    await this.#people.ending(change);
  }

  async #approveAndApply(change) {
    await this.#people.approve(change);
    return this.#awaitApplied(change);
  }

  async #awaitApplied(change) {
    if ((await this.#people.ending(change)) !== "applied") throw new ScenarioOver();
    for (const [key, value] of change.facts) this.#values.set(`${change.array.names[0]} ${key}`, value);
    return change;
  }
}
