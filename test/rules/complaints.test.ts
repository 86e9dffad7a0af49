import { expect, test } from "vitest";
import { groupIntoHosts } from "../../src/array/hosts/hosts.js";
import { similarNames } from "../../src/changes/arguments/similar-names.js";
import { COMMANDS } from "../../src/slack/commands/index.js";
import { freeTextIn } from "../../src/slack/grammar/complaint.js";
import { subjectWords } from "../../src/use-cases/volumes/subject-words.js";
import { hostsMentioned } from "../../src/use-cases/volumes/workloads-in-text.js";

const VOLUMES = [
  ["payments_01", "ora01"],
  ["payments_02", "ora01"],
  ["billing_data", "sql7"],
  ["billing_log", "sql7"],
  ["archive", "prod"],
];
const labels = new Map(VOLUMES.map(([label], id) => [id, label]));
const hosts = groupIntoHosts(
  VOLUMES.map(([, hostGroupName], id) => [id, { groups: [{ portId: "CL1-A", hostGroupNumber: id, hostGroupName }] }]),
);

test.each([
  ["payments is slow", "complaint"],
  ["why is ora01 so slow?", "complaint"],
  ["ORA01 SLOW!!", "complaint"],
  ["volume latency high on ora01", "complaint"],
  ["Limit exceeded: response time of ora01", "complaint"],
  ['DiskBusy\ninstance="ora01:9100"\nHost: ora01', "complaint"],
  ["is ora01 ok?", "words"],
  ['qso set batch_01 upper-iops=900 reason="payments is slow"', "words"],
  ['qos set batch_01 upper-iops=900 reason="slow', undefined],
  ["limit etl01 iops=900 too slow", undefined],
  ["undo CR-1 now", undefined],
])("%j is %s", (text, sort) => {
  expect(freeTextIn(text, COMMANDS)).toBe(sort);
});

test.each([
  "what is slow",
  "what's slow?",
  "why is everything so slow",
  "storage is slow tonight",
  "who is causing latency",
])("%j names nothing", (text) => {
  expect(subjectWords(text)).toEqual([]);
});

test.each([
  ["ora01's disks are laggy", ["ora01"]],
  ["on ORA01.prod.example.com.", ["ora01"]],
  ['{instance="ora01:9100",peer=sql7}', ["ora01", "sql7"]],
  ["servers.ora01.disk.await", ["ora01"]],
  ["host:sql7 _ora01_", ["sql7", "ora01"]],
  ["ora011 and ora01-dr", []],
])("%j names the hosts %j", (text, names) => {
  expect([...hostsMentioned(hosts, text).keys()]).toEqual(names);
});

test.each([
  ["why is the payments database slow", "ora01", true],
  ["payment is slow", "ora01", true],
  ["billing log is slow", "sql7", true],
  ["sql is slow", "sql7", true],
  ["paymnts is slow", "ora01", false],
  ["ora1 is slow", "ora01", false],
  ["the archive of invoices is slow", "archive", false],
])("%j means %s", (text, name, isSure) => {
  const { found, fitsEveryWord } = similarNames(subjectWords(text), labels, hosts);
  expect([found.map((each) => each.host?.name ?? each.label), fitsEveryWord]).toEqual([[name], isSure]);
});
