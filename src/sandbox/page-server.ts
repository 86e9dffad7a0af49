import { readFile } from "node:fs/promises";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { z } from "zod";
import { parseJson } from "../common/json.js";
import type { SimulatedArray } from "./array/simulator.js";
import { arrayPanel } from "./array-panel.js";
import { OUTSIDE_CHANGES, SUGGESTIONS } from "./demo-script.js";
import { bodyOf, closeServer, handling, listenOnLoopback, sendJson } from "./http.js";
import type { Snapshot } from "./page-state.js";
import { Member } from "./slack/member.js";
import type { SlackStandIn } from "./slack/stand-in.js";

export interface Stage {
  slack: SlackStandIn;
  array: SimulatedArray;
}

const choice = z.object({ value: z.string(), text: z.object({ type: z.literal("plain_text"), text: z.string() }) });
const file = z.object({ name: z.string(), base64: z.string() });
const entries = z.record(z.string(), z.union([z.string(), choice, z.array(choice), file, z.null()]));
const actSchema = z.discriminatedUnion("act", [
  z.object({ act: z.literal("type"), channel: z.string(), text: z.string() }),
  z.object({ act: z.literal("click"), place: z.string(), action_id: z.string(), value: z.string().optional() }),
  z.object({ act: z.literal("shortcut"), place: z.string(), callback_id: z.string() }),
  z.object({ act: z.literal("global-shortcut"), callback_id: z.string() }),
  z.object({ act: z.literal("choose"), block: z.string(), entries }),
  z.object({ act: z.literal("suggest"), block: z.string(), typed: z.string() }),
  z.object({ act: z.literal("submit"), entries }),
  z.object({ act: z.literal("close") }),
  z.object({ act: z.literal("home") }),
  z.object({ act: z.literal("meddle"), name: z.string() }),
]);
export type Act = z.infer<typeof actSchema>;

const TYPES: Readonly<Record<string, string>> = { html: "text/html", css: "text/css", js: "text/javascript" };

export async function servePage(stage: Stage, port?: number): Promise<{ url: string; stop(): Promise<void> }> {
  const server = createServer(handling((request, response) => serve(stage, request, response)));
  stage.slack.workspace.setMaxListeners(0);
  return { url: `http://127.0.0.1:${await listenOnLoopback(server, port)}/`, stop: () => closeServer(server) };
}

async function serve(stage: Stage, request: IncomingMessage, response: ServerResponse): Promise<void> {
  // Another site in the same browser must not be able to drive the sandbox.
  const local = /^(127\.0\.0\.1|localhost)(:\d+)?$/.test(request.headers.host ?? "");
  if (!local || (request.method === "POST" && request.headers["content-type"] !== "application/json")) {
    return sendJson(response, 403, { error: "The sandbox answers only its own page." });
  }
  const { pathname, searchParams } = new URL(request.url ?? "/", "http://localhost");
  const user = stage.slack.workspace.users.find(({ id }) => id === searchParams.get("user"))?.id ?? "U0ALICE";
  if (pathname === "/snapshots") return stream(stage, user, response);
  if (pathname === "/act" && request.method === "POST") {
    const act = actSchema.safeParse(parseJson(await bodyOf(request)));
    return act.success
      ? sendJson(response, 200, (await perform(stage, user, act.data)) ?? {})
      : sendJson(response, 400, {});
  }
  const [, name, extension = ""] =
    /^\/([\w-]+\.(html|css|js))$/.exec(pathname === "/" ? "/index.html" : pathname) ?? [];
  const file = new URL(extension === "js" ? `page/${name}` : `../../assets/sandbox/${name}`, import.meta.url);
  const content = await readFile(file).catch(() => undefined);
  if (!content) return sendJson(response, 404, {});
  const headers = {
    "content-type": `${TYPES[extension]}; charset=utf-8`,
    "content-security-policy": "default-src 'self'; img-src data:",
  };
  response.writeHead(200, headers).end(content);
}

function stream({ slack: { workspace }, array }: Stage, user: string, response: ServerResponse): void {
  const send = (): void => {
    const snapshot: Snapshot = {
      users: workspace.users,
      channels: workspace.channels,
      messages: [...workspace.messages.values()].filter(({ onlyFor }) => !onlyFor || onlyFor === user).slice(-300),
      modal: workspace.modals.get(user),
      home: workspace.homes.get(user),
      suggestions: [...SUGGESTIONS],
      array: arrayPanel(array),
    };
    response.write(`data: ${JSON.stringify(snapshot)}\n\n`);
  };
  response.writeHead(200, { "content-type": "text/event-stream" });
  const timer = setInterval(send, 1000);
  workspace.on("change", send);
  response.on("close", () => {
    clearInterval(timer);
    workspace.off("change", send);
  });
  send();
}

async function perform({ slack, array }: Stage, user: string, act: Act): Promise<unknown> {
  const member = new Member(slack, user);
  const { workspace } = slack;
  switch (act.act) {
    case "type": {
      const text = act.text
        .replace(/^\s*\/vsp\b ?/, "")
        .replaceAll("&", "&amp;")
        .replaceAll("<", "&lt;")
        .replaceAll(">", "&gt;");
      workspace.add({ channel: act.channel, onlyFor: user, typedBy: user, text: `/vsp ${text}` });
      return member.command(text, act.channel);
    }
    case "click": {
      const place =
        workspace.messages.get(act.place) ??
        [member.modal, workspace.homes.get(user)].find((view) => view?.id === act.place);
      return place && member.click(place, { action_id: act.action_id, value: act.value });
    }
    case "shortcut": {
      const message = workspace.messages.get(act.place);
      return message && member.shortcut(act.callback_id, message);
    }
    case "global-shortcut":
      return member.globalShortcut(act.callback_id);
    case "choose":
      return member.modal && member.choose(act.block, act.entries);
    case "suggest":
      return member.modal ? member.suggest(act.block, act.typed) : [];
    case "submit":
      return member.modal && member.submit(act.entries);
    case "close":
      return member.closeModal();
    case "home":
      return member.openHome();
    case "meddle":
      OUTSIDE_CHANGES[act.name]?.(array.state);
      return void workspace.emit("change");
  }
}
