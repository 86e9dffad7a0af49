import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ATTRIBUTES, QOS_KEYS } from "../../src/changes/kinds/qos/attributes.js";
import { readSheet } from "../../src/changes/spreadsheet/read.js";
import { writeSheet } from "../../src/changes/spreadsheet/write.js";
import { Transcript } from "../messages/render.js";

const read = (text) => readSheet(Buffer.from(text));
const brief = ({ rows }) => rows.map(({ names, goal }) => [...names.map((name) => name.id ?? name.label), goal]);

const table = 'label,Upper IOPS,upper-rate\ncafé_€,"2,000",off\nweb,,1500\n';
const utf16 = Buffer.from(`\uFEFF${table.replace('"2,000"', "2000").replaceAll(",", "\t")}`, "utf16le");

test.each([
  ["UTF-8 with a mark", Buffer.from(`\uFEFF${table.replaceAll("\n", "\r\n")}`)],
  ["UTF-16 with tabs", utf16],
  ["big-endian UTF-16", Buffer.from(utf16).swap16()],
  ["Windows-1252", Buffer.from(table.replace("€", "\x80"), "latin1")],
  ["old Mac line ends", Buffer.from(table.replaceAll("\n", "\r"))],
  ["a title and empty rows", Buffer.from(`Volume\n"Limits; 2030",,\n\n${table},,\n\n`)],
  ["a sep= line", Buffer.from("sep=|\nlabel|upper-iops|upper-rate\ncafé_€|2000|OFF\nweb||1500")],
  ["German numbers", Buffer.from("LABEL;upperIops;Upper rate (MB/s)\ncafé_€;2.000;off\nweb;;1.500")],
  ["French numbers", Buffer.from("label;upper-iops;upper-rate\ncafé_€;2\u202F000,00;off\nweb;;1\u00A0500")],
  ["a code fence", `\`\`\`csv\n${table}\`\`\``],
  ["tabs that became spaces", "\nlabel    upper-iops    upper-rate\ncafé_€    2k    off\nweb        1500"],
])("it reads %s", (_, input) => {
  const sheet = readSheet(input);
  expect(sheet.problems).toEqual([]);
  expect(brief(sheet)).toEqual([
    ["café_€", { "upper-iops": 2000, "upper-rate": null }],
    ["web", { "upper-rate": 1500 }],
  ]);
});

test("it reads the array's own report, with columns added", () => {
  const sheet = read(
    '<<LDEV>>\nECC Group,LDEV#,LDEV Name,Tier,Priority,Notes,\n1-1,00:04:1A,batch_01,gold,3 (highest),"two\nlines",x\n\n1-1,0:04:10,,,low,5" disk,\n',
  );
  expect(sheet).toMatchObject({
    rows: [
      { row: 3, names: [{ id: 1050 }, { label: "batch_01" }], goal: { priority: 3 }, tier: "gold" },
      { row: 5, names: [{ id: 1040 }], goal: { priority: 1 } },
    ],
    ignoredColumns: ["ECC Group", "Notes", "column G"],
    problems: [],
  });
});

test.each([
  ["12:04:10 AM", 1040],
  ['"1,050"', 1050],
  ["1050.0", 1050],
  ["1 050", 1050],
  ["041A", 1050],
  ['="00:04:10"', 1040],
])("the id %s is volume %i", (cell, id) => {
  for (const heading of ["id", "volume"])
    expect(brief(read(`${heading},priority\n${cell},1`))).toEqual([[id, { priority: 1 }]]);
});

test("what it refuses", async () => {
  const transcript = new Transcript();
  const add = (heading, input) => {
    try {
      transcript.add(
        heading,
        readSheet(input)
          .problems.map(({ row, text }) => `${row}: ${text}`)
          .join("\n"),
      );
    } catch (error) {
      transcript.add(heading, `${error.name}: ${error.message}`);
    }
  };
  add(
    "bad rows",
    "id,upper-iops,upper-rate\n1050,2000,\n\n00:04:1A,50,\n1,1.500,\n2,100,000\n3,2,000,5\n,200,\n4,1.23E+05,",
  );
  add("ambiguous with semicolons", "label;upper-rate\na;1.500\nb;1,500");
  add("both decimal marks", "label;upper-rate\na;1.500\nb;1,5GB/s\nc;1.5GB/s");
  add("damaged ids", "id,priority\n0.003645833,1\n4:10,1\n4.10E+01,1\n0410,1\n04:10:00,1");
  add("ids in bare hex", "LDEV#,priority\n041A,1\n410,1");
  add("headings", "volume,uper-iops,Upper rate (Mb/s),teir,priority,Priority,Lower IOPS limit,Time\na,1,1,1,1,1,1,1");
  add("an open quote", 'volume,priority,notes\na,1,\nb,1,"x\nc,2,');
  add("a quote that swallows a row", 'volume,priority,notes\na,1,"x\nb,2,"y"');
  add("a workbook", Buffer.from("PK\x03\x04rest"));
  add("an old workbook", Buffer.from("d0cf11e0a1b11ae1", "hex"));
  add("a picture", Buffer.from("89504e470d0a1a0a0000000d", "hex"));
  add("cut UTF-16", utf16.subarray(0, -1));
  add("too large", Buffer.alloc(1024 * 1024 + 1, "a"));
  add("too long", `volume,priority\n${"a,1\n".repeat(20_000)}`);
  add("empty", ",,\n");
  add("no header", "batch_01,2000");
  add("no settings", "volume,owner\na,b");
  add("no rows", "volume,priority\n");
  await expect(String(transcript)).toMatchFileSnapshot("../messages/spreadsheet-refusals.txt");
});

test("an export keeps labels as text", () => {
  const labels = ["db_01", "=1+1", "@SUM(A1)", "-x", "00123", "1E5", "3-4", "MAR1", "Sept-2", "true", "'a", " a"];
  const file = writeSheet(
    labels.map((label) => ({ id: 1040, label, settings: {} })),
    ["priority"],
  );
  expect(
    file.startsWith("\uFEFFid,label,priority,temporary-limits,group-limits\r\n0x0410,db_01,off,none,none\r\n"),
  ).toBe(true);
  expect(parse(file, { from: 3 }).map(([, label]) => label)).toEqual(labels.slice(1).map((label) => `'${label}`));
});

test("an export reads back as exactly the same volumes and settings", () => {
  const values = QOS_KEYS.map((key) => [key, fc.integer({ min: ATTRIBUTES[key].min, max: ATTRIBUTES[key].max })]);
  const volume = fc.record({
    id: fc.integer({ min: 0, max: 65_279 }),
    label: fc.oneof(
      fc.string(),
      fc.string({ unit: "grapheme" }),
      fc.string({ unit: fc.constantFrom(..."a1 '\"=,;\t`") }),
    ),
    settings: fc.record(Object.fromEntries(values), { requiredKeys: [] }),
  });
  const property = fc.property(fc.uniqueArray(volume, { minLength: 1, selector: ({ id }) => id }), (volumes) => {
    const sheet = read(writeSheet(volumes, QOS_KEYS));
    expect([sheet.problems, sheet.ignoredColumns]).toEqual([[], []]);
    expect(brief(sheet)).toEqual(
      volumes.map(({ id, label, settings }) => [
        id,
        ...(label ? [label] : []),
        Object.fromEntries(QOS_KEYS.map((key) => [key, settings[key] ?? null])),
      ]),
    );
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
