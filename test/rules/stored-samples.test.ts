import { expect, test } from "vitest";
import { encodeSample, SampleDecoder } from "../../src/diagnosis/stored-samples.js";
import { LoadSamples } from "../../src/store/load-samples.js";

const loadOf = (servedIops) => ({ servedIops, servedMbPerSecond: 1, responseMs: 2, askedIops: 3, askedMbPerSecond: 4 });

test("each of many volumes keeps its own values, in whatever order the samples list them", async () => {
  const ids = Array.from({ length: 300 }, (_, index) => index * 200);
  const sampleOf = (some, added) => encodeSample(new Map(some.map((id) => [id, loadOf(id + added)])));
  const decoder = new SampleDecoder(3);
  await decoder.add([
    [0, sampleOf(ids, 1)],
    [2, sampleOf([...ids].reverse(), 2)],
  ]);
  expect(ids.map((id) => [...decoder.volumes.get(id).iops])).toEqual(ids.map((id) => [id + 1, NaN, id + 2]));
});

test("a stored sample is fetched once, and is forgotten once it has been thinned out", async () => {
  const fetched = [];
  const hmgetBuffer = async (_key, ...times) => {
    fetched.push(...times);
    return times.map((at) => Buffer.from(at));
  };
  const samples = new LoadSamples({ hmgetBuffer });
  const read = async (times) => {
    const all = [];
    for await (const batch of samples.read("a", times)) all.push(...batch.map(([at, sample]) => `${at}:${sample}`));
    return all;
  };
  await read([1, 2, 3]);
  expect(await read([1, 3, 4])).toEqual(["0:1", "1:3", "2:4"]);
  await read([2, 3]);
  expect(fetched).toEqual(["1", "2", "3", "4", "2"]);
});
