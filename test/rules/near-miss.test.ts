import { expect, test } from "vitest";
import { commandText } from "../../src/changes/arguments/command.js";
import { COMMANDS } from "../../src/slack/commands/index.js";
import { nearMisses } from "../../src/slack/grammar/near-miss.js";

const known = { isArray: (text) => text === "prod-1", isLabel: (text) => ["SQL Data", "oracle"].includes(text) };
const guessesFor = (typed) =>
  nearMisses(typed, COMMANDS, known).map(({ command, texts }) => commandText(command, texts));

test.each([
  ["qos set batch_01 upper-iops 2000 for 2h", "qos set batch_01 upper-iops=2000 for=2h"],
  ["upper-iops 2000 for 2h", "qos set upper-iops=2000 for=2h"],
  ["qos set batch_01 upper iops: 2000", "qos set batch_01 upper-iops=2000"],
  ["qos set batch_01 uper-iops=500", "qos set batch_01 upper-iops=500"],
  [
    "qos set batch_01 200MB/s 2h noisy neighbour",
    'qos set batch_01 upper-rate=200MB/s for=2h reason="noisy neighbour"',
  ],
  ["qos set batch_01 upper-iops=2000 tomorrow 22:00", 'qos set batch_01 upper-iops=2000 at="tomorrow 22:00"'],
  ["qos set batch_01 batch_02 upper-iops=500", "qos set batch_01,batch_02 upper-iops=500"],
  ["set qos batch_01 upper-iops=500 reason=busy for 2h", 'qos set batch_01 upper-iops=500 reason="busy for 2h"'],
  ["limit batch_01 to 2000 iops for 2h because it is noisy", 'limit batch_01 iops=2000 for=2h reason="it is noisy"'],
  ["spm set batch_01 host batch01 iops 1000", "spm set batch_01 host=batch01 iops=1000"],
  ["clpr create BATCH 12GB", "clpr create BATCH size=12GB"],
  ["mp assign 1 batch_01", "mp assign 1 volume=batch_01"],
  ["freeze 2h firmware upgrade", 'freeze for=2h reason="firmware upgrade"'],
  ["freeze prod-1 firmware upgrade for 2 hours", 'freeze for="2 hours" reason="firmware upgrade" array=prod-1'],
  ["undo CR-12 it did not help", 'undo CR-12 reason="it did not help"'],
  ["extend CR-12 1h", "extend CR-12 for=1h"],
  ["history batch_01", "audit batch_01"],
  ["audit CR-3", "audit request=CR-3"],
  ["audit 24h", "audit since=24h"],
  ["requests pendng", "requests pending"],
  ["pending", "requests pending"],
  ["throttle batch_01 2000", "limit batch_01 iops=2000"],
  ["qos batch_01", "qos show batch_01", "qos export batch_01", "qos top batch_01", "qos monitor batch_01"],
  ["qos set host=db01 upper-iops=500", "qos set host:db01 upper-iops=500"],
  ["find pool=0", "find pool:0"],
  ["qos set 1 2 upper-iops=100", "qos set 1,2 upper-iops=100"],
  ["top", "qos top"],
  ["qos group list", "qos-group list"],
  ["show qos batch_01", "qos show batch_01"],
  ["stauts", "status"],
  ["volume SQL Data", 'volume "SQL Data"'],
  ["why is payments_db slow?", "why payments_db"],
  ["CR-12", "show CR-12"],
  ["payments", "why payments", "find payments"],
  ["payments_db", "why payments_db", "volume payments_db"],
  ["oracle", "why oracle", "volume oracle"],
])("%s is corrected", (typed, ...corrected) => {
  expect(guessesFor(typed)).toEqual(corrected);
});

test.each([
  "qos set batch_01 upper-iops=2000 for=soon",
  "qos set batch_01 upper-iops 2000 for 2 huors",
  "qos set batch_01 upper-iops=2000 lower-iops lots",
  "qos set batch_01 upper-rate=800 mbps",
  "qos set batch_01 upper-iops=100 upper-iops=200",
  'qos clear batch_01 reason="slow',
  "clpr create X size=4GB for=1h",
  "freeze tomorrow 22:00",
  "qos batch_01 reason=noisy",
  "make me a sandwich",
])("%s is not corrected, since that would take a guess", (typed) => {
  expect(guessesFor(typed)).toEqual([]);
});
