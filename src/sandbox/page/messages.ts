import type { PostedMessage } from "../slack/model.js";
import { blockOf } from "./blocks.js";
import { type Child, h } from "./dom.js";
import { mrkdwn } from "./mrkdwn.js";
import type { Session } from "./session.js";

export function conversation(messages: PostedMessage[], session: Session): Child[] {
  return messages
    .filter(({ thread_ts }) => !thread_ts)
    .map((parent) =>
      messageOf(
        parent,
        messages.filter(({ thread_ts }) => thread_ts === parent.ts),
        session,
      ),
    );
}

function messageOf(message: PostedMessage, replies: PostedMessage[], session: Session): HTMLElement {
  const { ts, text, blocks, typedBy, onlyFor, file, edits, metadata } = message;
  const { users } = session.snapshot;
  const author = users.find(({ id }) => id === typedBy)?.name;
  const timeZone = users.find(({ id }) => id === session.user)?.tz;
  const time = new Date(Number(ts) * 1000).toLocaleTimeString("en-GB", { timeZone, timeStyle: "short" });
  const notes = [time, edits > 0 && "edited", onlyFor && !author && "only visible to you"].filter(Boolean).join(" · ");
  const content = blocks?.map((block) => blockOf(block, ts, session)) ?? [
    h("div", { className: "text" }, ...mrkdwn(author ? `\`${text.replaceAll("`", "ˋ")}\`` : text, session)),
  ];
  // Slack offers a message shortcut only on messages that everyone can see.
  const diagnose = (): unknown => session.act({ act: "shortcut", place: ts, callback_id: "diagnose" });
  const shortcut =
    !onlyFor &&
    h("button", { type: "button", className: "shortcut", title: "A message shortcut", onclick: diagnose }, "Diagnose");
  const thread = h(
    "details",
    { className: "thread", open: true },
    h("summary", {}, replies.length === 1 ? "1 reply" : `${replies.length} replies`),
    ...replies.map((reply) => messageOf(reply, [], session)),
  );
  return h(
    "article",
    { className: "message", id: `p${ts.replace(".", "")}` },
    h("div", { className: `avatar ${typedBy ?? "bot"}` }, author?.[0] ?? "V"),
    h(
      "div",
      { className: "body" },
      h(
        "header",
        {},
        h("strong", {}, author ?? "VSP"),
        !author && h("span", { className: "badge" }, "APP"),
        h("small", {}, notes),
        shortcut,
      ),
      h("div", { className: metadata ? `card ${metadata.event_payload.state}` : "content" }, ...content),
      file && h("details", { className: "file" }, h("summary", {}, file.name), h("pre", {}, file.content)),
      replies.length > 0 && thread,
    ),
  );
}
