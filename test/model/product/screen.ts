// Reads what the bot shows, as a person would. A change of wording should need a change here and nowhere else.

import { parse } from "csv-parse/sync";
import { ALERT, GROUP, LOWER, PRIORITY, UPPER, VOLUME_SETTINGS, VOLUMES } from "../site.js";

const SETTINGS = { "Upper IOPS": UPPER, "Lower IOPS": LOWER, "Upper alert time": ALERT, Priority: PRIORITY };
const LABEL = Object.keys(SETTINGS).join("|");
const CHANGE = new RegExp(`^• (${LABEL}): \\*(off|[\\d,]+)[^→]*→ (off|[\\d,]+)`);
const STAYS = new RegExp(`(${LABEL}) (off|[\\d,]+)`, "g");
const MADE_PERMANENT = new RegExp(`(${LABEL}) [^→]*→ (off|[\\d,]+)`, "g");
const LIVES = ["Applied", "Partly in force", "Covered", "Overwritten", "Ended", "Undone", "Made permanent"];

const numberIn = (text) => (text === "off" ? 0 : Number(text.replaceAll(",", "")));
const volumeIn = (line) => VOLUMES.find((volume) => line.includes(`\`${volume}\``));

/** One of the headings of a request that has run, or else the words as they are. */
const lifeIn = (words) => LIVES.find((life) => words.toLowerCase().includes(life.toLowerCase())) ?? words;

export function textOf({ blocks, text }) {
  const texts = blocks?.flatMap((block) => [block.text?.text, ...(block.elements ?? []).map((each) => each.text)]);
  return texts?.filter((each) => typeof each === "string").join("\n") ?? text;
}

/** What one bullet of a plan says, as `{ setting: { from, to } }`. A value that stays has no `from`. */
function readBullet(line) {
  const [, label, from, to] = CHANGE.exec(line) ?? [];
  if (label) return { [SETTINGS[label]]: { from: numberIn(from), to: numberIn(to) } };
  if (line.startsWith("• Adds")) return { [volumeIn(line)]: { from: 0, to: 1 } };
  if (line.startsWith("• Removes")) return { [volumeIn(line)]: { from: 1, to: 0 } };
  // What follows the first sentence is another change's value.
  const [chosen] = line.split(". ");
  const members = [...chosen.matchAll(/`(\w+)`[^a-z]* is (not )?a member/g)].map(([, volume, not]) => [
    volume,
    { to: not ? 0 : 1 },
  ]);
  return Object.fromEntries([
    ...members,
    ...[...chosen.matchAll(STAYS)].map(([, name, value]) => [SETTINGS[name], { to: numberIn(value) }]),
  ]);
}

/** `plan` is `{ subject: { setting: { from, to } } }`, and `members` are the volumes that a group's card lists. */
function readPlan(text) {
  const [plan, members] = [{}, []];
  let [bullets, namesFollow] = [{}, false];
  for (const line of text.split("\n")) {
    if (line.startsWith("•")) Object.assign(bullets, readBullet(line));
    else if (line.startsWith("The same change")) [bullets, namesFollow] = [{}, Number(/\d+/.exec(line)[0])];
    else if (line.startsWith("QoS group 1")) plan[GROUP] = bullets;
    else if (!line.startsWith("`")) continue;
    else if (plan[GROUP]) members.push(volumeIn(line));
    else {
      if (namesFollow) namesFollow--;
      else bullets = {};
      plan[volumeIn(line)] = bullets;
    }
  }
  return { plan, members };
}

export function readCard(shown) {
  const sections = shown.blocks.map((block) => block.text?.text ?? "");
  const place = sections.findIndex((text) => /^\S+ \*CR-\d+ · /.test(text));
  const heading = lifeIn(/ · ([^*]*)\*/.exec(sections[place])[1]);
  const [{ plan, members }, text] = [readPlan(sections[place + 1]), textOf(shown)];
  for (const [, volume, changes] of text.matchAll(/makes a temporary value on `(\w+)`.* permanent: (.*)/g))
    for (const [, label, to] of changes.matchAll(MADE_PERMANENT))
      plan[volume] = { ...plan[volume], [SETTINGS[label]]: { to: numberIn(to) } };
  return { heading, plan, members, text };
}

export const isRefusal = (answer) => answer.startsWith("⚠️");

/** The id of the request that a receipt announces. */
export const idInReceipt = (answer) => /\*(CR-\d+)\* waits/.exec(answer ?? "")?.[1];

/** The heading of each request that `status` or `requests` lists, and whether it left some out for lack of room. */
export function readStatus(text) {
  const rows = [...text.matchAll(/^\S+ \*(CR-\d+)\* ([^·\n]*)/gm)].map(([, id, words]) => [id, lifeIn(words)]);
  return { rows: Object.fromEntries(rows), isCut: text.includes("more not shown") };
}

/** An export as its headings and rows of cells, and as `{ volume: { setting: value } }`. */
export function readExport(csv) {
  const [head, ...rows] = parse(csv, { bom: true });
  const cell = (row, name) => row[head.indexOf(name)];
  const settingsIn = (row) => Object.fromEntries(VOLUME_SETTINGS.map((each) => [each, numberIn(cell(row, each))]));
  return { head, rows, values: Object.fromEntries(rows.map((row) => [cell(row, "label"), settingsIn(row)])) };
}
