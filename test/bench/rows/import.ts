import { callsSince } from "../changes.js";
import { scaled } from "../options.js";
import { startStandIns, UNWATCHED } from "../stand-ins.js";

export async function measure() {
  const count = scaled(1000);
  const { array, people, start } = await startStandIns(
    { volumes: 2000, jobMs: 0 },
    { ...UNWATCHED, limits: { commandLength: 40_000 } },
  );
  await start();
  const volumes = [...array.state.ldevs.values()].filter(({ label }) => label?.startsWith("vol_")).slice(0, count);
  const callsFor = async (change, table = "") => {
    const mark = array.calls.length;
    const { text, card } = people.draft(change);
    await Promise.all([card, people.alice.command(text + table)]);
    return callsSince(array, mark).length;
  };
  const set = (field) => callsFor(`qos set ${volumes.map((volume) => volume[field]).join(",")} upper-iops=2000`);
  // The first request logs in, and reads what the bot then keeps.
  await set("label");
  const rows = [];
  for (const [column, field] of Object.entries({ id: "ldevId", label: "label" })) {
    const lines = volumes.map((volume, index) => `${volume[field]},${2000 + index}`);
    const calls = await callsFor("qos import", `\n${column},upper-iops\n${lines.join("\n")}`);
    const baseline = await set(field);
    rows.push({
      ...{ what: `Array calls to plan ${volumes.length.toLocaleString("en-US")} rows, by ${column}` },
      ...{ measured: String(calls), baseline: `${baseline}, qos set`, ratio: calls / baseline },
      ...{ target: "at most 1.00×", met: calls <= baseline },
    });
  }
  return rows;
}
