import type { Request } from "../../../workflow/request/request.js";
import { context, type Message } from "../blocks.js";
import { card } from "../cards/card.js";
import { link } from "../markup.js";

/** The card again, for one person. `cardUrl` leads to its thread, which has the results and any plan too long to show. */
export function directMessage(request: Request, cardUrl: string | undefined): Message {
  const { text, blocks } = card(request);
  const footer = cardUrl === undefined ? undefined : link(cardUrl, `Open ${request.id} and its thread`);
  return { text, blocks: [...blocks, ...context(footer)] };
}
