import { expect, test } from "vitest";
import { createLog } from "../../src/common/log.js";
import { configSchema } from "../../src/config/schema.js";
import { checkSlack } from "../../src/ops/doctor/slack.js";
import { startStandIns } from "../support/world.js";

async function troubleIn({ settings }) {
  const lines = [];
  const findings = checkSlack(configSchema.parse(settings), createLog({ level: "silent", secrets: [] }));
  for await (const { ok, isWarning, about, text } of findings) if (!ok || isWarning) lines.push(`${about}: ${text}`);
  return lines;
}
const matching = (...lines) => lines.map((line) => expect.stringMatching(line));

test("doctor judges people on Enterprise Grid as the bot does, and finds approvers outside the channel", async () => {
  const approvers = ["U0BOB", "U0CAROL", "U0SAM", "U0OLGA", "S0STORAGE"];
  const stage = await startStandIns({ config: { access: { approvers, admins: ["U0GUS"] } } });
  const { workspace } = stage.slack;
  workspace.joinGrid();
  workspace.channel("C0APPROVALS").members = ["U0ALICE", "U0ERIN", "U0CAROL", "U0BOB"];
  expect(await troubleIn(stage)).toEqual(
    matching(
      /U0SAM: .*slack.teams/,
      /U0OLGA: .*not in the bot's workspace/,
      /U0GUS: .*guest/,
      /access.admins: there is no admin/,
      /access.approvers: U0DAN is not in C0APPROVALS/,
    ),
  );
});

test.each([
  [{ viewers: [], requesters: [], approvers: [], admins: [] }, /nobody has a role/],
  [{ admins: [] }, /there is no admin/],
])("doctor checks the roles even when the token does not work", async (access, words) => {
  const stage = await startStandIns({ config: { access, slack: { botToken: "xoxb-wrong" } } });
  expect(await troubleIn(stage)).toEqual(expect.arrayContaining(matching(/slack.botToken/, words)));
});
