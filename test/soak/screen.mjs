const OPEN = ["pending", "approved", "running"];

export const idOf = (card) => card.metadata.event_payload.id;
export const stateOf = (card) => card.metadata.event_payload.state;
export const isCard = (message) => message.metadata?.event_type === "vsp_change";
export const hasEnded = (state) => !OPEN.includes(state);
export const revertReason = (id) => `The time of ${id} is up.`;

const REASON = /soak-\d+|The time of CR-\d+ is up\./;

/** What the people have seen in Slack. A card stays on their screen even once it is deleted. */
export class Screen {
  #cards = new Map();
  #answers = new Map();

  constructor(workspace) {
    workspace.on("change", (message) => {
      if (message?.onlyFor) this.#answers.set(message.channel, message.text);
      if (!message || !isCard(message)) return;
      const reason = REASON.exec(JSON.stringify(message.blocks))?.[0];
      this.#cards.set(reason, (this.#cards.get(reason) ?? new Set()).add(message));
    });
  }

  /** Oldest first. */
  cardsWith(reason) {
    return [...(this.#cards.get(reason) ?? [])];
  }

  /** The latest private answer in a channel, which is then read. */
  takeAnswer(channel) {
    const answer = this.#answers.get(channel);
    this.#answers.delete(channel);
    return answer;
  }
}
