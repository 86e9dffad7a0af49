import { expect, test } from "vitest";
import { checkArgs } from "../../src/changes/arguments/command.js";
import { COMMANDS } from "../../src/slack/commands/index.js";
import { parseCommand } from "../../src/slack/grammar/parse.js";

function understood(text) {
  const { command, texts } = parseCommand(text, COMMANDS, 4000);
  const { args, errors, missing } = checkArgs(command, texts);
  expect([...errors, ...missing]).toEqual([]);
  return args;
}

test.each([
  ["curly quotes", "qos set 1050 upper-iops=2000 reason=“it’s slow”"],
  ["single curly quotes round an apostrophe", "qos set 1050 upper-iops=2000 reason=‘it’s slow’"],
  ["no quotes", "qos set 1050 reason=it's slow upper-iops=2000"],
  ["odd spaces", 'qos\u00a0set  10\u200b50\nupper-iops=2000\ufeff reason="it\'s\u202fslow" '],
  ["backticks and bold", 'qos set `00:04:1A` upper-iops=*2000* reason="it\'s slow"'],
  ["a bold pair", 'qos set 0x41a *upper-iops=2000* reason="it\'s slow"'],
  ["phone links", 'qos set <tel:1050|1050> upper-iops=<tel:2000|2,000> reason="it\'s slow"'],
  ["spaces round =", 'qos set 04:1a upper-iops = 2k reason= "it\'s slow"'],
  ["any case", 'QoS SET 1050 UpperIOPS=2K REASON="it\'s slow"'],
  ["shell dashes", 'qos set 1050 —upper-iops=2000 --reason="it\'s slow"'],
  ["a unit set apart", 'qos set 1050 upper-iops=2000 IOPS reason="it\'s slow"'],
  ["a pasted line", '`/vsp qos set 1050 upper-iops=2000 reason="it\'s slow"`'],
  ["a phone's punctuation", 'qos set 1050 upper-iops=2000. reason="it\'s slow"'],
  ["a full stop after the quote", "qos set 1050 upper-iops=2000 reason=“it’s slow”."],
  ["a comma after the quote", "qos set 1050 reason=“it’s slow”, upper-iops=“2000”"],
  ["the reason first", 'qos set reason="it\'s slow" 1050 upper-iops=2000'],
])("%s", (_name, text) => {
  expect(understood(text)).toEqual({
    volumes: [expect.objectContaining({ id: 1050 })],
    "upper-iops": 2000,
    reason: "it's slow",
  });
});

test.each([
  ['"he said "no" twice"', 'he said "no" twice'],
  ['"was upper-iops=5"', "was upper-iops=5"],
  ["&lt;!channel&gt; &amp;lt;", "<!channel> &lt;"],
  ["see <http://wiki.example/a?b=1|wiki.example/a?b=1>", "see wiki.example/a?b=1"],
])("the reason %s is kept", (typed, reason) => {
  expect(understood(`qos clear 1 reason=${typed}`).reason).toBe(reason);
});

test.each([
  ['qos clear 1 reason="open', /never closed/],
  ["qos set 1 upper-iops=100 upperIops=200", /given twice/],
  ["qos set 1 2 upper-iops=100", /don't understand `2`/],
  ["qos set 1 reason=slow uper-iops=200", /Did you mean `upper-iops`/],
  ["qos set 1 rate=200", /Did you mean `upper-rate` or `lower-rate`/],
  ["qos-group set 1 lower-iops=100", /only upper limits/],
  ["qos group list", /with a hyphen.*`qos-group list`/],
  ["qos set 1 constructor=1", /has no option `constructor=`/],
  ["qos", /Use `qos set`/],
  [`help ${"x".repeat(4000)}`, /the limit is 4,000/],
])("refusal %#", (text, message) => {
  expect(() => understood(text)).toThrow(message);
});

test.each(['"SQL Data",web_01', '"SQL Data", "web_01"', "`SQL`,`web_01`", '"SQL Data,web_01"'])(
  "the list %s has two labels",
  (list) => {
    expect(understood(`qos clear ${list} reason="a, b"`).volumes).toEqual([
      { label: expect.stringMatching(/^SQL( Data)?$/) },
      { label: "web_01" },
    ]);
  },
);

test("a rate in the vendor's own spelling is taken, and one in bits is not", () => {
  expect(understood("qos set 1 upper-mbps=200MBps reason=x")["upper-rate"]).toBe(200);
  expect(() => understood("qos set 1 upper-rate=200Mbps reason=x")).toThrow();
});

test("digits with a comma are ambiguous only where they could be one volume's id", () => {
  expect(understood("qos clear 98,100 reason=x").volumes).toEqual([{ id: 98 }, { id: 100 }]);
  expect(() => understood("qos clear 1,050 reason=x")).toThrow();
});
