import { expect } from "vitest";
import { idOf, startWorld, textOf, until } from "../support/world.js";

export const EMERGENCY = { who: ["S0ONCALL"], approvals: 0, maxFor: "2h", maxVolumes: 5 };
/** A Monday at 03:00, when the next window is days away. */
export const MONDAY = "2027-03-01T03:00:00Z";
export const WEEKEND_ONLY = {
  windowFor: ["low", "high"],
  windows: [{ days: ["sat"], from: "22:00", to: "04:00", timeZone: "UTC" }],
};

/** Alice, a requester, and Bob, an approver, are on call. The array has QoS groups. */
export async function startNight(policy = {}, options = {}) {
  const world = await startWorld({
    now: MONDAY,
    arrays: { "prod-1": { model: "B28" } },
    config: {
      policy: { emergency: EMERGENCY, protected: ["payments_*"], ...policy },
      limits: { commandsPerMinute: 1000 },
    },
    prepare: ({ slack }) => slack.workspace.groups.set("S0ONCALL", ["U0ALICE", "U0BOB"]),
    ...options,
  });
  const typed = (text) => `${text}${text.includes(" for=") ? "" : " for=1h"} emergency=yes reason="payments is slow"`;
  const ask = (text, person = world.alice) => person.request(typed(text));
  /** It waits for the DMs too, so that none is taken for the answer to a later command. */
  const confirm = async (card, state, person = world.alice) => {
    await person.press(card, "Confirm");
    await world.ends(card, state);
    const isDm = (each) => each.channel.startsWith("D") && textOf(each).includes(`*${idOf(card)} · `);
    await until(() => world.messages().filter(isDm).length === 3);
  };
  return Object.assign(world, {
    confirm,
    /** Gives the pending card. */
    askEmergency: ask,
    /** Gives the refusal, and checks that no request was made. */
    async refused(text, person = world.alice) {
      const answer = await person.ask(typed(text));
      expect(answer).not.toMatch(/CR-\d+\* waits/);
      return answer;
    },
    /** Asks, confirms, and waits until it is applied. */
    async emergency(text, person = world.alice) {
      const card = await ask(text, person);
      await confirm(card, "applied", person);
      return card;
    },
    async review(card) {
      await world.dan.press(card, "Mark reviewed");
      await until(() => textOf(card).includes("reviewed by"));
    },
    dmTo: ({ id }) => until(() => world.messages().findLast(({ channel }) => channel === `D${id}`)),
  });
}
