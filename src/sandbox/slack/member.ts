import type { Button, InputBlock, KnownBlock } from "@slack/types";
import { z } from "zod";
import type { Ack } from "./app-connection.js";
import { optionsSchema } from "./block-kit.js";
import type { Choice, ChosenFile, Entries, PostedMessage, View } from "./model.js";
import type { SlackStandIn } from "./stand-in.js";
import { freshView } from "./web-api.js";
import { TEAM } from "./workspace.js";

const submissionAckSchema = z.object({
  response_action: z.enum(["errors", "update", "clear"]).optional(),
  errors: z.record(z.string(), z.string()).optional(),
  view: z.unknown().optional(),
});

export function buttonsIn({ blocks = [] }: { blocks?: KnownBlock[] }): Button[] {
  const elements = blocks.flatMap((block): ({ type: string } | undefined)[] =>
    block.type === "actions" ? block.elements : block.type === "section" ? [block.accessory] : [],
  );
  return elements.filter((element): element is Button => element?.type === "button");
}

export function inputsIn({ blocks }: View): InputBlock[] {
  return blocks.filter((block) => block.type === "input");
}

/** One person's Slack client. Each action sends the app the payload that Slack would. */
export class Member {
  readonly id: string;
  readonly #slack: SlackStandIn;

  constructor(slack: SlackStandIn, id: string) {
    this.#slack = slack;
    this.id = id;
  }

  get modal(): View | undefined {
    return this.#slack.workspace.modals.get(this.id);
  }

  /** `text` is as Slack delivers it, with `&`, `<` and `>` escaped. */
  commandPayload(text: string, channel: string = "C0APPROVALS", command: string = "/vsp"): object {
    const { name, team } = this.#slack.workspace.user(this.id);
    return {
      ...{
        command,
        text,
        team_id: team ?? TEAM,
        user_id: this.id,
        user_name: name,
        channel_id: channel,
        is_enterprise_install: "false",
      },
      trigger_id: this.#slack.newTrigger(this.id),
      response_url: this.#slack.newResponseUrl(this.id, channel),
    };
  }

  command(text: string, channel?: string, command?: string): Promise<Ack | undefined> {
    return this.#slack.link.send("slash_commands", this.commandPayload(text, channel, command));
  }

  click(place: PostedMessage | View, button: Pick<Button, "action_id" | "value">): Promise<Ack | undefined> {
    const actions = [{ ...button, type: "button", block_id: "b", action_ts: actionTime() }];
    if (!("ts" in place)) {
      // A button in a form sends what its inputs hold.
      const view = place.id === this.modal?.id ? this.#filled({}) : place;
      return this.#interact("block_actions", { actions, container: { type: "view", view_id: place.id }, view });
    }
    return this.#interact("block_actions", {
      actions,
      channel: { id: place.channel },
      container: {
        type: "message",
        message_ts: place.ts,
        channel_id: place.channel,
        is_ephemeral: Boolean(place.onlyFor),
        thread_ts: place.thread_ts,
      },
      // Slack leaves a private message out of the payload.
      message: place.onlyFor ? undefined : { ts: place.ts, thread_ts: place.thread_ts, text: place.text },
      response_url: this.#slack.newResponseUrl(this.id, place.channel, place),
    });
  }

  /** Chooses a shortcut from a message's menu. Slack sends the app the whole message, whoever posted it. */
  shortcut(callbackId: string, message: PostedMessage & { attachments?: object[] }): Promise<Ack | undefined> {
    const { channel, ts, thread_ts, text, blocks, attachments } = message;
    return this.#interact("message_action", {
      callback_id: callbackId,
      action_ts: actionTime(),
      channel: { id: channel },
      message_ts: ts,
      message: { type: "message", ts, thread_ts, text, blocks, attachments },
      response_url: this.#slack.newResponseUrl(this.id, channel),
    });
  }

  /** Chooses a shortcut from the composer's menu. Slack sends neither a channel nor a response URL. */
  globalShortcut(callbackId: string): Promise<Ack | undefined> {
    return this.#interact("shortcut", { callback_id: callbackId, action_ts: actionTime() });
  }

  /** Picks something in an input that tells the app at once. */
  choose(blockId: string, entries: Entries): Promise<Ack | undefined> {
    const view = this.#filled(entries);
    const [action_id, state] = Object.entries(view.state.values[blockId] ?? {})[0] ?? [];
    const container = { type: "view", view_id: view.id };
    const actions = [{ ...state, action_id, block_id: blockId, action_ts: actionTime() }];
    return this.#interact("block_actions", { view, container, actions });
  }

  /** Slack sends a type-ahead query with the view, but without what has been entered in it. */
  async suggest(blockId: string, typed: string): Promise<Choice[]> {
    const view = this.#open();
    const action_id = inputsIn(view).find(({ block_id }) => block_id === blockId)?.element.action_id;
    const ack = await this.#interact("block_suggestion", { view, action_id, block_id: blockId, value: typed });
    return z.object({ options: optionsSchema }).parse(ack?.payload).options as Choice[];
  }

  async submit(entries: Entries): Promise<void> {
    const { workspace } = this.#slack;
    const [open, view] = [this.#open(), this.#filled(entries)];
    const show = (next: View | undefined): void => workspace.show(workspace.modals, this.id, next);
    const empty = inputsIn(open).filter((input) => !input.optional && String(entryOf(input, entries) ?? "") === "");
    if (empty.length > 0) {
      return show({
        ...open,
        errors: Object.fromEntries(empty.map(({ block_id }) => [block_id, "Please complete this required field."])),
      });
    }
    const ack = await this.#interact("view_submission", { view });
    if (!ack) return show({ ...open, errors: { "": "We had some trouble connecting. Try again?" } });
    const { response_action, errors, view: next } = submissionAckSchema.parse(ack.payload ?? {});
    if (response_action === "errors") show({ ...open, errors });
    else show(response_action === "update" ? freshView(workspace, next, open.id) : undefined);
  }

  closeModal(): void {
    this.#slack.workspace.show(this.#slack.workspace.modals, this.id, undefined);
  }

  openHome(): Promise<Ack | undefined> {
    const event = { type: "app_home_opened", user: this.id, channel: `D${this.id}`, tab: "home" };
    return this.#slack.link.send("events_api", {
      type: "event_callback",
      team_id: TEAM,
      event_id: this.#slack.workspace.nextId("Ev"),
      event,
    });
  }

  #open(): View {
    if (!this.modal) throw new Error(`${this.id} has no modal open.`);
    return this.modal;
  }

  #filled(entries: Entries): View & { state: { values: Record<string, Record<string, object>> } } {
    const view = this.#open();
    const values = inputsIn(view).map((input) => {
      const { type, action_id = "" } = input.element;
      const entry = entryOf(input, entries);
      if (type === "file_input") return [input.block_id, { [action_id]: { type, files: this.#upload(entry) } }];
      const state =
        type === "plain_text_input"
          ? { value: entry || null }
          : type.startsWith("multi_")
            ? { selected_options: entry ?? [] }
            : { selected_option: entry };
      return [input.block_id, { [action_id]: { type, ...state } }];
    });
    return { ...view, state: { values: Object.fromEntries(values) } };
  }

  #upload(entry: unknown): object[] {
    const { files, origin, workspace } = this.#slack;
    return entry ? [files.add(origin, workspace.nextId("F"), this.id, entry as ChosenFile)] : [];
  }

  /** `team.id` is the app's workspace even for an outsider; only `user.team_id` tells. */
  #interact(type: string, details: object): Promise<Ack | undefined> {
    const { name, team } = this.#slack.workspace.user(this.id);
    const user = { id: this.id, username: name, team_id: team };
    const payload = {
      type,
      user,
      team: { id: TEAM },
      is_enterprise_install: false,
      trigger_id: this.#slack.newTrigger(this.id),
    };
    return this.#slack.link.send("interactive", { ...payload, ...details });
  }
}

/** Seconds, to the microsecond. */
function actionTime(): string {
  return ((performance.timeOrigin + performance.now()) / 1000).toFixed(6);
}

/** What was entered, or else what the input came with. */
function entryOf({ block_id = "", element }: InputBlock, entries: Entries): unknown {
  if (block_id in entries) return entries[block_id];
  return Object.entries(element).find(([name]) => name.startsWith("initial_"))?.[1] ?? null;
}
