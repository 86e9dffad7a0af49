import { expect, test } from "vitest";
import { unmistakableId } from "../../../src/changes/arguments/volume-fields.js";
import { parseSelector } from "../../../src/common/volume-selector.js";
import { badRequest } from "../../../src/sandbox/array/rejection.js";
import { startWorld, textOf } from "../../support/world.js";

const NAA = "60060e8012303900504030390000041a";

test.each([
  ...["1050", "00:04:1a", "04:1A", "0x41A", "041A", "0x00:0x04:0x1A", "00:04:1A#", "00:04:1AX", "00:04:1A V"].map(
    (text) => [text, { id: 1050 }],
  ),
  ["id:41A", { id: 1050 }],
  ["ID:1050", { id: 1050 }],
  ["007", { id: 7 }],
  ["065279", { id: 65_279 }],
  ["db01", { label: "db01" }],
  ["label:1-2", { label: "1-2" }],
  ["0400-041A", { first: 1024, last: 1050 }],
  ["id:001-007", { first: 1, last: 7 }],
  ["0400-0410", { problem: expect.stringMatching(/`400-410` if it is decimal, or `00:04:00-00:04:10`/) }],
  ["9-1", { problem: expect.stringContaining("runs backwards") }],
  ["id:web", { problem: expect.stringContaining("not a volume id") }],
  ["naa.60060e80123039", { problem: expect.stringContaining("32 hex digits") }],
  ...[
    NAA.toUpperCase(),
    `naa.${NAA}`,
    `naa.${NAA}:1`,
    `3${NAA}`,
    `/dev/mapper/3${NAA}p1`,
    `/dev/disk/by-id/wwn-0x${NAA}-part1`,
    `scsi-3${NAA}`,
    `dm-uuid-mpath-3${NAA}`,
    `vml.0200010000${NAA}4f50454e2d56`,
    `c0t${NAA}d0s2`,
    NAA.match(/../g).join(":"),
  ].map((text) => [text, { naa: { digits: NAA, ldevId: 1050, serials: [412_345, 12_345] } }]),
])("%s is read", (text, meaning) => {
  expect(parseSelector(text)).toMatchObject(meaning);
});

const LABELS = {
  1280: "1050",
  1281: "4711",
  1282: "2024-01",
  1283: "1024-1025",
  1284: "Sales, EU",
  1285: "1051,1052",
  1286: "0410",
  1287: "20240101",
  1288: "1288",
  1289: "00:04:1B",
  1290: "0400",
};

function startLabelledWorld() {
  const prepare = (stage) => {
    for (const [id, label] of Object.entries(LABELS)) stage.volume(Number(id)).label = label;
  };
  return startWorld({ prepare, config: { limits: { openRequestsPerPerson: 50 } } });
}

test("text that has one reading names those volumes", async () => {
  const world = await startLabelledWorld();
  for (const [volumes, ids] of [
    ["id:1050", [1050]],
    ["label:1050", [1280]],
    ["4711,2024-01,0410,20240101,1288", [1281, 1282, 1286, 1287, 1288]],
    ["id:1024-1025", [1024, 1025]],
    ["label:1024-1025", [1283]],
    ['"Sales, EU"', [1284]],
    ["label:1051,1052", [1285]],
    ["id:1051,id:1052", [1051, 1052]],
    ["041A,00:0A:00#", [1050, 2560]],
    [`naa.${NAA}`, [1050]],
    ["360060e801255e300504055e300002100", [2816]],
    ["host:CL1-A-1", [1024, 1025]],
    ["2818-9999", [2818, 2819]],
  ]) {
    const card = await world.alice.request(`qos set ${volumes} upper-rate=9`);
    const named = [...textOf(card).matchAll(/^`.*\((\d+)\)$/gm)].map(([, id]) => Number(id));
    expect([volumes, named]).toEqual([volumes, ids]);
  }
  expect(await world.alice.ask("volume 4711")).toContain("00:05:01");
});

test("text that has two readings, or none, is refused with what to type", async () => {
  const world = await startLabelledWorld();
  for (const [command, answer] of [
    ["volume 1050", /As an id it is `batch_01`.*As a label it is .*\(1280\).*`id:1050` or `label:1050`/],
    ["qos show 00:04:1B", /`id:00:04:1B` or `label:00:04:1B`/],
    ["qos clear web_16,1050 reason=x", /`id:1050` or `label:1050`/],
    ["qos clear *1050* reason=x", /ambiguous/],
    ["qos clear 1024-1025 reason=x", /As a range.*`id:1024-1025` or `label:1024-1025`/],
    ["qos clear 1051,1052 reason=x", /As a list.*`id:1051,id:1052` or `label:1051,1052`/],
    ["volume 0400", /volume 400 .*volume 1024 .*`label:0400`/],
    ["volume id:4711", /has no volume `00:12:67`/],
    ["volume 41A", /type `00:04:1A`/],
    ["volume naa.60060e8012d6bc005040d6bc0000041a", /No mapped volume.*ends in 54972/],
  ]) {
    expect([command, await world.alice.ask(command)]).toEqual([command, expect.stringMatching(answer)]);
  }
});

test("a range counts its volumes", async () => {
  const world = await startWorld({ config: { limits: { objectsPerRequest: 10 } } });
  expect(await world.alice.ask("qos clear 1100-1500 reason=x")).toContain("That is 16 objects");
  expect(textOf(await world.alice.request("qos set 1000-1100 upper-rate=9"))).toContain("batch_04");
});

test("once the labels are known an id costs one read, and it works while they can't be listed", async () => {
  const world = await startWorld();
  const mend = world.array.faults.add({ match: /ldevOption=defined/, effect: badRequest("No.") });
  expect(await world.alice.ask("qos show 1025")).toContain("payments_log");
  mend();
  await world.alice.ask("qos show 1025");
  const mark = world.array.calls.length;
  await world.alice.ask("qos show 1051");
  expect(world.array.calls.slice(mark).filter((call) => call.includes("/ldevs?"))).toHaveLength(1);
});

test("a button's id is settled only where a label could contest it", () => {
  const array = (name, scannedAt, labels) => ({
    name,
    inventory: { scannedAt, idsWhere: (fits) => labels.filter(fits) },
  });
  const arrays = [array("a", 1, ["00:04:1a"]), array("b", 1, ["web"]), array("c", undefined, [])];
  expect(arrays.map((each) => unmistakableId("00:04:1A", each))).toEqual(["id:00:04:1A", "00:04:1A", "id:00:04:1A"]);
});
