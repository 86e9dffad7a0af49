import { expect, test } from "vitest";
import { startWorld } from "../support/world.js";
import { Transcript } from "./render.js";

test("help offers only what the person and the array can do", async () => {
  const arrays = { new: { model: "B28" }, big: { model: "5600" }, old: { model: "G800" } };
  const world = await startWorld({ arrays });
  // Help does not wait long for an array, so their features are read first.
  await world.erin.ask("arrays");
  const transcript = new Transcript();
  for (const [name, command] of [
    ["carol", "help"],
    ["alice", "help array=old"],
    ["erin", "help"],
    ["alice", "help qos"],
    ["erin", "help qos"],
    ["alice", "help qos set"],
    ["alice", "help qos set array=big"],
    ["alice", "help qos set array=old"],
    ["alice", "help freeze"],
    ["alice", "help qso"],
  ]) {
    transcript.add(`${name}: ${command}`, await world[name].read(command));
  }
  await expect(String(transcript)).toMatchFileSnapshot("help.txt");
});
