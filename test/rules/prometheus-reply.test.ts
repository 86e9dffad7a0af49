import { expect, test } from "vitest";
import { parseReply } from "../../src/diagnosis/sources/prometheus-reply.js";

const GRID = { start: 60, end: 180, step: 60 };
const replyOf = (result) => ({ status: "success", data: { resultType: "matrix", result } });

test.each([0, 2])("points are read from a reply with an indent of %i, and labels stay text", async (indent) => {
  const metric = { values: "x", note: '"values":[[60,"9"]]' };
  const values = [
    [0, "7"],
    [60.001, "1.5e3"],
    [120, "+Inf"],
    [180, "0"],
  ];
  const text = JSON.stringify(replyOf([{ values, metric }, { metric, values: [] }, { metric }]), null, indent);
  const nothing = { metric, values: [NaN, NaN, NaN] };
  expect((await parseReply(text, GRID)).series).toEqual([{ metric, values: [1500, NaN, 0] }, nothing, nothing]);
});

test("a reply with a broken point, or one that is cut short, gives no series", async () => {
  const textWith = (...values) => JSON.stringify(replyOf([{ metric: {}, values }]));
  for (const text of [textWith([60, "1"], [120, 2]), textWith("1"), textWith([60, "1"]).slice(0, -5), "<html>"]) {
    expect(await parseReply(text, GRID)).toEqual({});
  }
});
