import type { Act } from "../page-server.js";
import type { Snapshot } from "../page-state.js";
import { blockOf } from "./blocks.js";
import { byId, type Child, h, redraw } from "./dom.js";
import { conversation } from "./messages.js";
import { drawModal } from "./modal.js";
import { drawPanel } from "./panel.js";
import type { Session } from "./session.js";

const WELCOME: string =
  "You are on call, and the payments database on host ora01 is slow. Send the first suggestion to ask why. Press Limit, and submit the form. " +
  "Then become Bob and approve it. The card's thread will say whether it helped. " +
  "The bot, its worker and Redis are real; Slack, the array and these people are simulated.";
const ABOUT_DMS: string = "The bot writes here to wake an approver, or to ask for the review of an emergency change.";

let user = "U0ALICE";
let place = "C0APPROVALS";
let snapshot: Snapshot | undefined;
let source: EventSource | undefined;
const input = byId("command") as HTMLTextAreaElement;

async function act(body: Act): Promise<unknown> {
  const options = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
  return (await fetch(`/act?user=${user}`, options)).json();
}

function become(next: string): void {
  user = next;
  source?.close();
  source = new EventSource(`/snapshots?user=${user}`);
  source.onmessage = ({ data }): void => {
    snapshot = JSON.parse(data);
    draw();
  };
  go(place.startsWith("D") ? `D${user}` : place);
}

function go(next: string, message?: string): void {
  place = next;
  if (place === "home") void act({ act: "home" });
  draw();
  if (message) document.getElementById(message)?.scrollIntoView();
}

function draw(): void {
  if (!snapshot) return;
  const session: Session = { user, place, snapshot, go, act };
  const { users, channels, suggestions } = snapshot;
  const places = [
    ...channels.map(({ id, name }) => [id, `# ${name}`]),
    [`D${user}`, "Direct messages"],
    ["home", "App Home"],
    ["array", "Array"],
  ];
  const choice = (label: Child[], className: string, chosen: boolean, onclick: () => void): HTMLElement =>
    h("button", { className, onclick, ariaPressed: String(chosen) }, ...label);
  document.body.dataset.place = place;
  byId("title").textContent = places.find(([id]) => id === place)?.[1] ?? "";
  redraw(byId("places"), [place, user], () =>
    places.map(([id = "", name]) => choice([name], id, id === place, () => go(id))),
  );
  redraw(byId("people"), user, () =>
    users.map(({ id, name, title }) =>
      choice(
        [h("span", { className: `avatar ${id}`, ariaHidden: "true" }, name[0]), name, h("small", {}, title)],
        "",
        id === user,
        () => become(id),
      ),
    ),
  );
  redraw(byId("suggestions"), suggestions, () =>
    suggestions.map(({ label, command }) =>
      h("button", { className: "chip", title: command, onclick: () => suggest(command) }, label),
    ),
  );
  drawMessages(session);
  drawPanel(session);
  drawModal(session);
}

function drawMessages(session: Session): void {
  const list = byId("messages");
  const { home, messages } = session.snapshot;
  if (place === "home") {
    redraw(list, home, () => [
      h("div", { className: "home" }, ...(home?.blocks.map((block) => blockOf(block, home.id, session)) ?? [])),
    ]);
    return;
  }
  const here = messages.filter(({ channel }) => channel === place);
  const following =
    list.scrollHeight - list.scrollTop - list.clientHeight < 200 ||
    list.dataset.followedTo === String(list.scrollTop) ||
    list.dataset.shown !== place + user;
  redraw(list, [here, user, place], () => [
    h("p", { className: "welcome" }, place.startsWith("D") ? ABOUT_DMS : WELCOME),
    ...conversation(here, session),
  ]);
  if (following && list.dataset.height !== String(list.scrollHeight)) showNewest(list);
  Object.assign(list.dataset, { shown: place + user, height: list.scrollHeight });
}

/** An answer that is taller than a phone's screen is shown from its first line, which says what matters most. */
function showNewest(list: HTMLElement): void {
  list.scrollTop = list.scrollHeight;
  const newest = list.lastElementChild;
  if (newest && !newest.querySelector(".thread"))
    list.scrollTop -= Math.max(0, list.getBoundingClientRect().top - newest.getBoundingClientRect().top);
  list.dataset.followedTo = String(list.scrollTop);
}

function suggest(command: string): void {
  input.value = `/vsp ${command}`.trim();
  input.focus();
}

byId("shortcut").onclick = (): unknown => act({ act: "global-shortcut", callback_id: "request-change" });
// As in Slack, Enter sends the command, and Shift+Enter starts a new line.
input.onkeydown = (event): void => {
  if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
  event.preventDefault();
  input.form?.requestSubmit();
};
byId("composer").onsubmit = (event): void => {
  event.preventDefault();
  if (input.value.trim()) void act({ act: "type", channel: place, text: input.value });
  input.value = "";
  byId("messages").scrollTop = byId("messages").scrollHeight;
};
become(user);
