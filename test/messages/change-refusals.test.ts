import { expect, test } from "vitest";
import { describePlan } from "../../src/changes/describe-plan.js";
import { kindNamed } from "../../src/changes/kinds/index.js";
import { memberKey } from "../../src/changes/kinds/qos-group/rules.js";
import { startWorld } from "../support/world.js";
import { Transcript } from "./render.js";

const list = (count, item) => Array.from({ length: count }, (_, index) => item(index)).join(",");
const NAA = "60060e80123456005040345600000";

const ARGUMENTS = [
  ...["many", "1.5", "50", "1.500k"].map((value) => `qos set batch_01 upper-iops=${value}`),
  ...["200Mbps", "1Gb/s"].map((value) => `qos set batch_01 upper-rate=${value}`),
  ...["id:zz", "70000", "0410", "1,050", "20-10", "0400-0410", "naa.6000", `naa.${NAA}999`, "db💥"].map(
    (volumes) => `qos clear ${volumes}`,
  ),
  ...["999", "900-910", "bacth_01", "41A", "nothing_*", "host:nobody", "*batch_01*,*web*,host:bach01"].map(
    (volumes) => `qos clear ${volumes}`,
  ),
  `qos clear ${list(21, (index) => `a${index}*`)}`,
  `qos clear ${list(101, (index) => `${NAA}${100 + index}`)}`,
  "qos clear *",
  "volume batch_*",
  "spm set batch_01 wwn=21:00 iops=5",
  "spm set batch_01 iscsi=backup iops=5",
  "spm set batch_01 host=batch01 iops=5 rate=5",
  "spm set batch_01 host=batch01 iops=0",
  "clpr create A_VERY_LONG_NAME_INDEED size=4GB",
  "clpr create Größe size=4GB",
  "clpr assign 0 pg=one",
  "clpr assign 0 pg=E1-1",
];

const RULES = [
  "qos set batch_01 lower-iops=500 upper-iops=400",
  "qos set web_05 upper-alert=30",
  "qos set journal_0 upper-iops=500",
  "qos-group create 1",
  "qos-group set 9 upper-iops=500",
  "qos-group set 1 priority=3",
  "qos-group add 1 journal_0",
  "qos-group remove 1 web_05",
  "qos-group delete 1",
  "clpr create CLPR5 size=4GB",
  "clpr create DB size=4GB",
  ...["12", "5000", "5GB", "1TB"].map((size) => `clpr create BATCH size=${size}`),
  "clpr set 0 size=8GB",
  "clpr set DD size=8GB",
  "clpr delete 0",
  "clpr delete DB",
  "clpr assign 0 pg=9-9",
  "mp assign 1 journal=99",
  "mp assign 99 volume=batch_01",
];

const WARNINGS = [
  "qos set spare upper-iops=500",
  "spm set batch_01 wwn=ffffffffffffffff iops=500",
  "spm set batch_02 host=batch01 iops=500",
  "clpr create SMALL size=2048",
  "clpr set DB size=2GB",
  "clpr delete EMPTY",
  "clpr assign EMPTY volume=journal_0",
];

const CONFIG = { limits: { objectsPerRequest: 20, commandsPerMinute: 1000 } };

test("the refusals and warnings of arguments and of each kind of change", async () => {
  const { alice } = await startWorld({ arrays: { "prod-1": { model: "B28" } }, config: CONFIG });
  const transcript = new Transcript();
  for (const command of [...ARGUMENTS, ...RULES, ...WARNINGS]) {
    const typed = command.startsWith("volume") ? command : `${command} reason=test`;
    transcript.add(`/vsp ${command}`.slice(0, 80), await alice.read(typed));
  }
  await expect(String(transcript)).toMatchFileSnapshot("change-refusals.txt");
});

test("the ceilings, the labels that read as ids, and the warnings about special volumes", async () => {
  const labels = { 1280: "1050", 1281: "1024-1025", 1282: "1051,1052", 1283: "0400", 1284: "twin", 1285: "twin" };
  const prepare = ({ array: { state }, volume }) => {
    for (const [id, label] of Object.entries(labels))
      state.ldevs.set(Number(id), { ...structuredClone(volume(1051)), ldevId: Number(id), label });
  };
  const world = await startWorld({ arrays: { "prod-1": { model: "5600" } }, config: CONFIG, prepare });
  const transcript = new Transcript();
  const add = async (command) => transcript.add(`/vsp ${command}`, await world.alice.read(`${command} reason=test`));
  for (const volumes of ["1050", "1024-1025", "1051,1052", "0400", "twin"]) await add(`qos clear ${volumes}`);
  await add("qos set erp_gad upper-iops=500");
  await add("spm delete 1537 wwn=210003e08b025604");

  const { spm, clprs } = world.array.state;
  for (let ldevId = 10_000; spm.size < 4096; ldevId++)
    spm.set(`${ldevId},x`, { ldevId, hostWwn: "210003e08b025602", upperLimitForIops: 5 });
  await add("spm set batch_01 host=batch01 iops=5");
  for (let clprId = 1; clprId < 32; clprId++) clprs.set(clprId, { ...clprs.get(1), clprId, clprName: `P${clprId}` });
  await add("clpr create BATCH size=4GB");
  const after = Object.fromEntries(Array.from({ length: 4097 }, (_, id) => [memberKey(id), true]));
  const tooMany = await kindNamed("qos-group")
    .check(undefined, [{ before: {}, after }])
    .catch((error) => error);
  transcript.add("A QoS group with 4,097 volumes", tooMany.message);
  await expect(String(transcript)).toMatchFileSnapshot("change-refusals-rare.txt");
});

test.each([
  ["GB", 12_288, "12 GB"],
  ["MB", 12_288, "12,288 MB"],
  ["TB", 1_572_864, "1.5 TB"],
  ["TB", 12_288, "12 GB"],
  [undefined, 12_288, "12 GB"],
])("a size that was typed in %s, %d MB, reads %s", (sizeUnit, size, words) => {
  const subject = { key: "clpr:named:BATCH", name: "CLPR `BATCH`", ref: {}, volumes: [], sizeUnit };
  const plan = { kind: "clpr", items: [{ subject, goal: {}, before: {}, after: { name: "BATCH", size } }] };
  expect(describePlan(plan)).toBe(`Creates cache partition \`BATCH\`, ${words}`);
  expect(describePlan(plan, 3, "past")).toBe(`created cache partition \`BATCH\`, ${words}`);
});
