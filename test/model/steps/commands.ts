// Turns a change step into the command that a person would type, and into what the oracle takes it to mean.

import { stringify } from "csv-stringify/sync";
import { DAY, GROUP, MINUTE, tierValues, VOLUME_SETTINGS } from "../site.js";

const clockTime = (ms) => new Date(ms).toISOString().slice(11, 16);
const cellText = (value) => value || "off";
const forEach = (volumes, settingsOf) => Object.fromEntries(volumes.map((volume) => [volume, settingsOf(volume)]));

export const pairs = (values) =>
  Object.entries(values)
    .map(([setting, value]) => `${setting}=${cellText(value)}`)
    .join(" ");

export function timingWords({ minutes, at, during, isEmergency, victim }) {
  return [
    minutes && `for=${minutes}m`,
    at && `at="${new Date(at).toISOString().slice(0, 10)} ${clockTime(at)}"`,
    during && `during="daily ${clockTime(during.from)}-${clockTime(during.from + during.length)}"`,
    isEmergency && "emergency=yes",
    victim && `victim=${victim}`,
  ];
}

/** The last export with one cell edited, or with a `tier` column. Only that is meant to change. */
function editedExport({ volumes: [volume], values, tier }, { head, rows, values: exported, permanentThen }, world) {
  const edited = rows.map((row) => {
    const isChosen = row[head.indexOf("label")] === volume;
    const cells = row.map((cell, column) =>
      isChosen && head[column] in values ? cellText(values[head[column]]) : cell,
    );
    return tier ? [...cells, isChosen ? tier : ""] : cells;
  });
  const goal = { ...(tier && tierValues(tier, world.terabytes[volume])), ...values };
  // An old export puts back a permanent value that has changed since.
  const mayChange = forEach(Object.keys(exported), (name) => {
    const isOld = (setting) => permanentThen[name][setting] !== world.stacks[name][setting].permanent;
    return Object.fromEntries(VOLUME_SETTINGS.filter(isOld).map((setting) => [setting, exported[name][setting]]));
  });
  // Naming the tier that a volume is in already keeps its exceptions.
  if (tier && Object.values(world.requests).some((each) => each.tier === tier && each.card.plan[volume]))
    Object.assign(mayChange[volume], goal);
  for (const setting of Object.keys(mayChange[volume])) if (!(setting in values)) delete goal[setting];
  const table = stringify([tier ? [...head, "tier"] : head, ...edited]);
  return { words: "qos import", table, goal: { [volume]: goal }, mayChange, isImport: true, rule: "export" };
}

const VERBS = {
  set: ({ volumes, values }) => ({
    words: `qos set ${volumes} ${pairs(values)}`,
    goal: forEach(volumes, () => values),
  }),
  clear: ({ volumes }) => ({
    words: `qos clear ${volumes}`,
    goal: forEach(volumes, () => Object.fromEntries(VOLUME_SETTINGS.map((setting) => [setting, 0]))),
  }),
  tier: ({ volumes, tier }, { world }) => ({
    words: `qos set ${volumes} tier=${tier}`,
    goal: forEach(volumes, (volume) => tierValues(tier, world.terabytes[volume])),
  }),
  "tiers update": () => ({ words: "tiers update", chooser: "tiers update" }),
  measure: ({ volumes: [volume] }) => ({ words: `qos measure ${volume}`, chooser: "measure" }),
  "group set": ({ values }) => ({ words: `qos-group set 1 ${pairs(values)}`, goal: { [GROUP]: values } }),
  "group add": ({ volumes }) => ({ words: `qos-group add 1 ${volumes}`, goal: { [GROUP]: forEach(volumes, () => 1) } }),
  "group remove": ({ volumes }) => ({
    words: `qos-group remove 1 ${volumes}`,
    goal: { [GROUP]: forEach(volumes, () => 0) },
  }),
  import: ({ rows }) => {
    const settings = [...new Set(Object.values(rows).flatMap(Object.keys))];
    const cells = Object.entries(rows).map(([volume, values]) => [
      volume,
      ...settings.map((setting) => (setting in values ? cellText(values[setting]) : "")),
    ]);
    return { words: "qos import", table: stringify([["volume", ...settings], ...cells]), goal: rows, isImport: true };
  },
  "import export": (step, { world, lastExport }) => lastExport && editedExport(step, lastExport, world),
};

/** Undefined if the step has lost what it builds on. */
export function commandFor(step, sequence) {
  const { words, table, ...meaning } = VERBS[step.verb](step, sequence) ?? {};
  if (!words) return undefined;
  const { minutes, at, during, isEmergency } = step;
  const line = [words, ...timingWords(step), "reason=test"].filter(Boolean).join(" ");
  const timing = { forMs: minutes && minutes * MINUTE, at, during: during && { ...during, from: during.from % DAY } };
  return {
    text: table ? `${line}\n${table.trim()}` : line,
    intent: { type: during ? "series" : "change", isEmergency, tier: step.tier, ...timing, ...meaning },
  };
}
