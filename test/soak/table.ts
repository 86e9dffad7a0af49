import { markdownTable } from "../harness/table.js";
import { leftOn } from "./checks/timing.js";
import { groupBy } from "./group-by.js";

const listed = (counts) => counts.map(([name, count]) => `${name} ${count}`).join(", ");
const tally = (items, keyOf) => listed([...groupBy(items, keyOf)].map(([key, group]) => [key, group.length]));
const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);

/** The run in a few rows. */
export function tableOf({ changes, writes, cards, trail }, coverage, { checks, reports, anomalies }, seconds) {
  const [typed, reverts] = [changes.filter((each) => !each.reverts), changes.filter((each) => each.reverts)];
  const count = (test) => anomalies.filter(test).length;
  const rows = [
    ["changes", `${typed.length}: ${tally(typed, ({ state }) => state)}`],
    ["by command", tally(typed, ({ command }) => command.split(" ")[0])],
    ["timed reverts", `${reverts.length}: ${tally(reverts, ({ state }) => state)}`],
    ["temporary changes left on", leftOn(changes).length],
    ["array writes", writes.length],
    ["audit entries", trail.length],
    ...Object.entries(coverage).map(([group, counts]) => [group, listed(Object.entries(counts))]),
    ["retyped requests", sum(changes.map(({ requests }) => Math.max(0, requests.length - 1)))],
    ["duplicate cards", sum([...cards.values()].map(({ length }) => length - 1))],
    ...checks.map((name) => [name, count(({ check, excuse }) => check === name && !excuse)]),
    ...reports.map(({ type, count: made, covered }) => [
      type,
      `${made} reports on ${covered.size} requests, excusing ${count(({ excuse }) => excuse === type)} anomalies`,
    ]),
    ["duration", `${seconds} s`],
  ];
  return markdownTable(["What", "Count"], rows);
}
