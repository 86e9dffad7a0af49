import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { checkArgs } from "../../src/changes/arguments/command.js";
import { Fault, Refusal } from "../../src/common/errors.js";
import { wildcard } from "../../src/common/text.js";
import { loadConfig, parseConfig } from "../../src/config/load.js";
import { COMMANDS } from "../../src/slack/commands/index.js";
import { parseCommand } from "../../src/slack/grammar/parse.js";
import { tempFolder } from "../support/world.js";

/** Counts how `attempt` ends for each input. Anything but a value or the expected refusal fails the test. */
function outcomes(inputs, attempt, refusal, numRuns) {
  const tally = { value: 0, refused: 0 };
  const property = fc.property(inputs, (input) => {
    try {
      attempt(input);
      tally.value++;
    } catch (error) {
      if (!(error instanceof refusal)) throw error;
      tally.refused++;
    }
  });
  fc.assert(property, { seed: 5, numRuns });
  return tally;
}

test("any command gives a value or a refusal", () => {
  const keys = COMMANDS.flatMap(({ fields }) => Object.keys(fields)).map((key) => ` ${key}=`);
  const marks = [
    ..." \"'`*_~=,-:.<>|&“”\u200b\u00a0",
    "0x",
    "00:04:",
    "1e999",
    "host:",
    "<tel:",
    "__proto__",
    "2027-10-31T01:30",
    "+",
    "9".repeat(40),
  ];
  const piece = fc.oneof(
    fc.constantFrom(...keys),
    fc.constantFrom(...marks),
    fc.nat(70_000).map(String),
    fc.string({ unit: "binary", maxLength: 4 }),
  );
  const text = fc
    .tuple(fc.constantFrom("", ...COMMANDS.map(({ name }) => `${name} `)), fc.array(piece, { maxLength: 9 }))
    .map(([name, rest]) => name + rest.join(""));
  const parse = (typed) => {
    const parsed = parseCommand(typed, COMMANDS, 4000);
    return parsed && checkArgs(parsed.command, parsed.texts);
  };
  expect(Math.min(...Object.values(outcomes(text, parse, Refusal, 20_000)))).toBeGreaterThan(1000);
});

test("any config gives a value or a refusal", () => {
  const good = () => ({
    slack: { botToken: "b", appToken: "a", channel: "C1" },
    arrays: [{ name: "a", url: "https://192.0.2.1", user: "u", password: "p" }],
    policy: { windows: [{ from: "1:00", to: "2:00", timeZone: "UTC" }], protected: ["x"], approvals: {} },
    redis: { url: "redis://127.0.0.1" },
  });
  const bent = fc
    .tuple(
      fc.nat(),
      fc.oneof(
        fc.jsonValue({ maxDepth: 2 }),
        fc.constantFrom("{", "{constructor}", "{file:}").map((rest) => `$${rest}`),
      ),
    )
    .map(([place, value]) => {
      const root = { config: good() };
      const slots = [];
      JSON.stringify(root, function (key, each) {
        if (key) slots.push([this, key]);
        return each;
      });
      const [holder, key] = slots[place % slots.length];
      holder[key] = value;
      return stringify(root.config);
    });
  const spliced = fc
    .tuple(fc.nat(300), fc.string({ maxLength: 5 }))
    .map(([at, text]) => [...stringify(good())].toSpliced(at, 1, text).join(""));
  const tally = outcomes(
    fc.oneof(bent, spliced, fc.string({ unit: "binary" })),
    (text) => parseConfig(text, "c.yaml", {}),
    Fault,
    2500,
  );
  expect(Math.min(tally.value, tally.refused)).toBeGreaterThan(50);
});

test("a config that is too large, or in a legacy code page, is refused by name", () => {
  const file = join(tempFolder(), "c.yaml");
  for (const [content, words] of [
    ["#".repeat(1_100_000), "limit of 1 MiB"],
    [Buffer.from("password: s\xe9cret", "latin1"), "Save it as UTF-8"],
    ["a: &a [*a]", "can't be used"],
  ]) {
    writeFileSync(file, content);
    expect(() => loadConfig(file, {})).toThrow(words);
  }
});

test("a wildcard agrees with a regular expression, without its backtracking", () => {
  const over = (outboxMessages) => fc.string({ unit: fc.constantFrom(...outboxMessages), maxLength: 8 });
  const agrees = (pattern, text) =>
    wildcard(pattern)(text) === new RegExp(`^${pattern.replaceAll("*", ".*")}$`).test(text);
  fc.assert(fc.property(over("ab*"), over("ab"), agrees), { seed: 5, numRuns: 5000 });
  expect(wildcard(`${"a*".repeat(1000)}b`)("a".repeat(4000))).toBe(false);
});
