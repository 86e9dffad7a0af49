import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { recipeFor } from "../../src/config/prometheus-recipes.js";
import { firstPlainSelector } from "../../src/diagnosis/sources/prometheus-repeats.js";

test.each([
  ["reads + writes", "reads"],
  ["volume:iops:sum {array=\"a}b\", id=~'1.*'} * 2", "volume:iops:sum {array=\"a}b\", id=~'1.*'}"],
  ["max by (ldev) (1e3 * online)", "online"],
  ["sum(rate(ops[2m])) without (path) * on (device) group_left (uuid) info{a='b'}", "info{a='b'}"],
  ['label_replace(ops, "ldev", "$1", "id", "(.*)")', "ops"],
  ['# all of them\n{__name__="ops"}', '{__name__="ops"}'],
  ['rate(reads{a="b"} [2m]) or rate(writes[2m])', undefined],
  ["ops offset 5m", undefined],
])("the plain selector of %s is %s", (query, selector) => expect(firstPlainSelector(query)).toBe(selector));

test("init writes the recipes of the manual, which test:prometheus runs", () => {
  const inManual = [...readFileSync("docs/load-history.md", "utf8").matchAll(/#### .*?```yaml\n(.*?)```/gs)];
  const written = [["hitachi", "412345"], ["hds2graphite", "prod-1"], ["node_exporter"], ["vsphere"]];
  expect(inManual.map(([, yaml]) => parse(yaml).arrays[0].history.prometheus)).toEqual(
    written.map(([exporter, array]) => ({ url: "http://prometheus:9090", ...recipeFor(exporter, array) })),
  );
});
