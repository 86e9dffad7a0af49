import { groupBy } from "./evidence.mjs";

const listed = (counts) => counts.map(([name, count]) => `${name} ${count}`).join(", ");
const tally = (items, keyOf) => listed([...groupBy(items, keyOf)].map(([key, group]) => [key, group.length]));
const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);

/** The run in a few rows. */
export function tableOf({ changes, writes, cards, trail }, faults, { checks, reports, anomalies }, seconds) {
  const [typed, reverts] = [changes.filter((each) => !each.reverts), changes.filter((each) => each.reverts)];
  const count = (test) => anomalies.filter(test).length;
  const rows = [
    ["changes", `${typed.length}: ${tally(typed, ({ state }) => state)}`],
    ["  by command", tally(typed, ({ command }) => command.split(" ")[0])],
    ["timed reverts", `${reverts.length}: ${tally(reverts, ({ state }) => state)}`],
    ["array writes", writes.length],
    ["audit entries", trail.length],
    ...Object.entries(faults).map(([family, counts]) => [`${family} faults`, listed(Object.entries(counts))]),
    ["retyped requests", sum(changes.map(({ requests }) => Math.max(0, requests.length - 1)))],
    ["duplicate cards", sum([...cards.values()].map(({ length }) => length - 1))],
    ...checks.map((name) => [name, count(({ check, excuse }) => check === name && !excuse)]),
    ...reports.map(({ type, count: made, covered }) => [
      type,
      `${made} reports on ${covered.size} requests, excusing ${count(({ excuse }) => excuse === type)} anomalies`,
    ]),
    ["duration", `${seconds} s`],
  ];
  return rows.map(([name, value]) => `${name.padEnd(21)}${value}`).join("\n");
}
