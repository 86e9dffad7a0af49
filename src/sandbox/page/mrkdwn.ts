import { type Child, h } from "./dom.js";
import type { Session } from "./session.js";

const TOKEN: RegExp = /```([\s\S]+?)```|`([^`\n]+)`|<([^>]+)>|(?<!\w)\*([^*\n]+)\*(?!\w)|(?<!\w)_([^\n]+?)_(?!\w)/g;

function decode(text: string): string {
  return text.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");
}

export function mrkdwn(text: string, session: Session): Child[] {
  const children: Child[] = [];
  let from = 0;
  for (const match of text.matchAll(TOKEN)) {
    const [whole, block, code, special, bold, italic] = match;
    children.push(decode(text.slice(from, match.index)));
    if (block) children.push(h("pre", {}, decode(block)));
    else if (code) children.push(h("code", {}, decode(code)));
    else if (special) children.push(specialOf(special, session));
    else children.push(h(bold ? "strong" : "em", {}, ...mrkdwn(bold ?? italic ?? "", session)));
    from = match.index + whole.length;
  }
  return [...children, decode(text.slice(from))];
}

function specialOf(inside: string, { snapshot, user, go }: Session): Child {
  const [target = "", label] = inside.split("|");
  const mention = (text: string): Child =>
    h("span", { className: target === `@${user}` ? "mention me" : "mention" }, text);
  const nameOf = (id: string): string =>
    [...snapshot.users, ...snapshot.channels].find((each) => each.id === id)?.name ?? id;
  if (target.startsWith("!date^")) {
    const timeZone = snapshot.users.find(({ id }) => id === user)?.tz;
    const timeStyle = target.includes("time_secs") ? "medium" : "short";
    const date = new Date(Number(target.split("^")[1]) * 1000);
    const day = (of: Date): string => of.toLocaleDateString("en-GB", { timeZone, day: "numeric", month: "short" });
    return `${day(date) === day(new Date()) ? "today" : day(date)} ${date.toLocaleTimeString("en-GB", { timeZone, timeStyle })}`;
  }
  if (target.startsWith("!subteam")) return mention("@storage");
  if (/^[@#!]/.test(target)) return mention((target.startsWith("#") ? "#" : "@") + nameOf(target.slice(1)));
  const [, channel, message] = /archives\/(\w+)\/?(p\d+)?/.exec(target) ?? [];
  return h("button", { className: "link", onclick: () => channel && go(channel, message) }, decode(label ?? target));
}
