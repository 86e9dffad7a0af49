import { expect, test } from "vitest";
import { inputsIn } from "../../src/sandbox/slack/member.js";
import { COMMANDS } from "../../src/slack/commands/index.js";
import { waitingView } from "../../src/slack/forms/view.js";
import { startWorld, until } from "../support/world.js";
import { Transcript } from "./render.js";

test("every form", async () => {
  const { alice } = await startWorld({ arrays: { "prod-1": { model: "B28" }, "prod-2": {} } });
  const transcript = new Transcript();
  const open = async (command) => {
    alice.closeModal();
    await alice.command(command);
    transcript.add(`/vsp ${command}`.trim(), await until(() => alice.modal?.submit && alice.modal));
  };
  transcript.add("while the array is read", waitingView("Reading the array…"));
  await open("");
  await open("qos clear");
  for (const { name } of COMMANDS.filter(({ effect }) => effect === "change")) {
    await open(`${name}${name === "qos set" ? " batch_01" : ""} array=prod-1`);
  }
  await open("qos clear batch_01 array=prod-1");
  const blockOf = (key) => inputsIn(alice.modal).find(({ block_id }) => block_id.startsWith(`${key}@`)).block_id;
  await alice.submit({ [blockOf("for")]: "soon", [blockOf("at")]: "tomorrow", reason: "slow" });
  transcript.add("errors under the fields", ...Object.values(alice.modal.errors));
  // The load changes from one second to the next.
  const steady = String(transcript).replace(/^\*Load:\* .*/gm, (line) => line.replace(/\d[\d,.]*/g, "N"));
  await expect(steady).toMatchFileSnapshot("forms.txt");
});
