import type { App } from "@slack/bolt";
import type { HomeView, KnownBlock } from "@slack/types";
import { readOverview } from "../../use-cases/reading/overview.js";
import { hasRole, type Person } from "../../workflow/policy/roles.js";
import { withUsableButtons } from "../usable-buttons.js";
import { HOME_LISTS, homeView, noAccessHome } from "../views/lists/home.js";
import type { ListenerContext } from "./interaction.js";

const SHOWN: number = 5;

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

async function homeOf(bot: ListenerContext, person: Person): Promise<HomeView> {
  if (!hasRole(person, "viewer"))
    return noAccessHome(person.barred ?? "You have no role here. Ask whoever runs this bot for one.");
  const overview = await readOverview(bot, person, HOME_LISTS, { count: SHOWN });
  return homeView(overview, bot.config.slack.command, hasRole(person, "requester"));
}
