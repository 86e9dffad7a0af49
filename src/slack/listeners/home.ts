import type { App } from "@slack/bolt";
import type { HomeView, KnownBlock } from "@slack/types";
import { INDEX } from "../../store/indexes.js";
import { FREEZES } from "../../store/stored-values.js";
import { isOver } from "../../workflow/policy/freeze.js";
import { waitsFor } from "../../workflow/policy/permissions.js";
import { hasRole, type Person } from "../../workflow/policy/roles.js";
import { withUsableButtons } from "../usable-buttons.js";
import { type HomeSection, homeView, noAccessHome } from "../views/lists/home.js";
import type { ListenerContext } from "./interaction.js";

const SHOWN: number = 5;
const PENDING_SEARCHED: number = 200;

export function listenForHome(app: App, bot: ListenerContext): void {
  app.event("app_home_opened", async ({ event }) => {
    if (event.tab === "home")
      bot.tasks.run("drawing App Home", async () => showHome(bot, await bot.directory.person(event.user)));
  });
}

export async function showHome(bot: ListenerContext, person: Person): Promise<void> {
  const home = await homeOf(bot, person);
  const blocks = await withUsableButtons(bot, person, home.blocks as KnownBlock[]);
  await bot.client.views.publish({ user_id: person.id, view: { ...home, blocks } });
}

async function homeOf({ store, config }: ListenerContext, person: Person): Promise<HomeView> {
  if (!hasRole(person, "viewer"))
    return noAccessHome(person.barred ?? "You have no role here. Ask whoever runs this bot for one.");
  const listing = (filter: string): string => `${config.slack.command} requests ${filter}`;
  const homeSection = async (title: string, index: string, filter: string): Promise<HomeSection> => ({
    title,
    requests: await store.requests.list(index, SHOWN),
    total: await store.requests.count(index),
    command: listing(filter),
  });
  const waiting = (await store.requests.list(INDEX.state("pending"), PENDING_SEARCHED)).filter((request) =>
    waitsFor(person, request),
  );
  const homeSections = await Promise.all([
    {
      title: "Waiting for you",
      requests: waiting.slice(0, SHOWN),
      total: waiting.length,
      command: listing("pending"),
      asCards: true,
    },
    homeSection("Your requests", INDEX.by(person.id), "mine"),
    homeSection("Scheduled", INDEX.state("approved"), "scheduled"),
    homeSection("Will revert", INDEX.temporary, "temporary"),
  ]);
  const paused = await homeSection("Paused after a restore", INDEX.paused, "paused");
  const unreviewed = await homeSection("Emergency changes to review", INDEX.unreviewed, "unreviewed");
  const urgent = [paused, unreviewed].filter(({ total }) => total > 0);
  const freezes = ((await store.read(FREEZES)) ?? []).filter((freeze) => !isOver(freeze, store.clock()));
  return homeView(freezes, [...urgent, ...homeSections], hasRole(person, "requester"));
}
