import { load } from "./build.js";

const { buttonsIn, Member } = await load("sandbox/slack/member.js");

const OPEN = ["pending", "approved", "running"];

export const isCard = (message) => message.metadata?.event_type === "vsp_change";
export const idOf = (card) => card.metadata.event_payload.id;
export const stateOf = (card) => card.metadata.event_payload.state;
export const hasEnded = (state) => !OPEN.includes(state);

/** A message as JSON, to search in. */
export const jsonOf = (message) => JSON.stringify(message.blocks ?? message.text);
export const needsTwo = (card) => jsonOf(card).includes("of 2 approvals");

/** The sandbox's people: Alice requests, Bob and Dan approve, Carol is an admin and Erin may only look. */
export class Team {
  constructor(slack) {
    for (const name of ["alice", "bob", "carol", "dan", "erin"]) {
      this[name] = new Member(slack, `U0${name.toUpperCase()}`);
    }
  }

  /** Does nothing if the message has no such button. */
  press(person, message, label) {
    const button = buttonsIn(message).find(({ text }) => text.text === label);
    return button && person.click(message, button);
  }

  /** As many approvers as the card needs press Approve at once. */
  pressApprove(card) {
    const approvers = needsTwo(card) ? [this.bob, this.dan] : [this.bob];
    return Promise.all(approvers.map((person) => this.press(person, card, "Approve")));
  }
}
