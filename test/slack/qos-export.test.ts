import { expect, test } from "vitest";
import { Transcript } from "../messages/render.js";
import { startWorld, until } from "../support/world.js";

test("qos export sends the file to the person alone, or says why not", async () => {
  const world = await startWorld();
  const transcript = new Transcript();
  const messages = () => [...world.slack.workspace.messages.values()];
  const direct = () => messages().filter(({ channel }) => channel === "DU0ERIN");
  const type = async (text, heading = `/vsp ${text}`) => {
    const earlier = direct().length;
    const known = new Set(messages().map(({ ts }) => ts));
    await world.erin.command(text);
    const answer = await until(() =>
      messages().find(({ ts, onlyFor, typedBy }) => !known.has(ts) && onlyFor && !typedBy),
    );
    const sent = direct().slice(earlier);
    transcript.add(
      heading,
      answer,
      ...sent.map((each) => each.file?.name.replace(/\d{4}-\d\d-\d\d/, "<date>") ?? each),
    );
    return sent;
  };
  for (const volume of world.array.state.ldevs.values()) volume.qos = {};
  expect(await type("qos export", "no volume has QoS")).toEqual([]);

  Object.assign(world.volume(1050), { label: "=batch, 1", qos: { upperIops: 2000, responsePriority: 3 } });
  const [, { file }] = await type("qos export");
  expect(file.content).toBe(
    "\uFEFFid,label,upper-iops,upper-rate,upper-alert,lower-iops,lower-rate,lower-alert,priority,response-alert,temporary-limits,group-limits\r\n" +
      '0x041A,"\'=batch, 1",2000,off,off,off,off,off,3,off,none,none\r\n',
  );
  expect((await type("qos export payments_db"))[1].file.content).toContain("\r\n0x0400,payments_db,off,");
  world.volume(1024).label = "";
  const [, all] = await type("qos export *");
  expect(all.file.content.split("\r\n")).toHaveLength(world.array.state.ldevs.size + 2);

  world.slack.scopes = world.slack.scopes.filter((scope) => scope !== "files:write");
  expect(await type("qos export", "uploads are not allowed")).toEqual([]);
  await expect(String(transcript)).toMatchFileSnapshot("../messages/spreadsheet-export.txt");
});
