import { expect, onTestFinished, test } from "vitest";
import { HOUR, MINUTE } from "../../src/common/time.js";
import { SimulatedAnalyzer } from "../../src/sandbox/analyzer/simulator.js";
import { startIncident } from "../../src/sandbox/array/incident.js";
import { SimulatedArray } from "../../src/sandbox/array/simulator.js";
import { loadOf } from "../../src/sandbox/array/workload.js";

const NOW = Date.parse("2026-03-01T03:00:30Z");

async function start() {
  const array = await SimulatedArray.start({ model: "B28" });
  array.clock = () => NOW;
  const analyzer = await SimulatedAnalyzer.start([array], { tls: false });
  onTestFinished(() => Promise.all([array.stop(), analyzer.stop()]));
  const { url, user, password } = analyzer.access;
  const get = (query) =>
    fetch(`${url}/v1/objects/RAID_PI_LDS?hostName=probe01&agentInstanceName=VSP_412345&${query}`, {
      headers: { authorization: `Basic ${btoa(`${user}:${password}`)}` },
    });
  const lines = async (query) => (await (await get(query)).text()).trim().split("\r\n");
  return { array, analyzer, get, lines, load: (id) => loadOf(array.state, array.state.ldevs.get(id)) };
}

test("the Analyzer's CSV has names, types and the past, which a later limit leaves alone", async () => {
  const { array, analyzer, get, lines } = await start();
  startIncident(array);
  const query = [
    "fields=RECORD_TIME%1FLDEV_NUMBER%1FTOTAL_RESPONSE_RATE&LDEV_NUMBER=00:04:00",
    "startTime=2026-03-01T02:40Z&endTime=2026-03-01T02:45Z",
  ].join("&");
  const before = await lines(query);
  expect(before).toEqual([
    "LDEV_NUMBER,RECORD_TIME,TOTAL_RESPONSE_RATE",
    "string(16),time_t,float",
    '"00:04:00",2026-03-01 02:40:00,4.0000000E+002',
    expect.stringMatching(/^"00:04:00",2026-03-01 02:45:00,[5-9]\.\d{7}E\+003$/),
  ]);
  array.state.ldevs.get(1050).qos.upperIops = 2000;
  expect(await lines(query)).toEqual(before);
  expect((await get("startTime=2026-03-01T02:40:00Z&endTime=2026-03-01T02:45Z")).status).toBe(400);

  analyzer.isMissing = (time) => time === Date.parse("2026-03-01T02:45Z");
  expect(await lines(query)).toEqual(before.slice(0, 3));
  analyzer.staleMs = HOUR;
  expect((await lines("fields=RECORD_TIME")).at(-1)).toBe("2026-03-01 02:00:00");
});

test.each([
  ["pool", "analytics_01", { iops: 30_000 }, {}, [true, false, false]],
  ["port", "web_05", { iops: 7000, kbPerIo: 1024 }, { poolIops: 1e6 }, [true, true, false]],
  ["MP blade", "web_05", { iops: 210_000 }, { poolIops: 1e6 }, [true, false, true]],
  ["CLPR", "web_05", { iops: 5000, kbPerIo: 64 }, { clprMbPerSecond: 300 }, [false, true, true]],
])("a full %s slows only the volumes that use it", async (_part, culprit, demand, capacity, slow) => {
  const { array, load } = await start();
  Object.assign(array.state.capacity, capacity);
  array.setDemand("batch_01", { iops: 100 }, HOUR);
  array.setDemand(culprit, demand, MINUTE);
  // payments_db, web_04 and backup_01.
  expect([1024, 1283, 1792].map((id) => load(id).responseTime > 2000)).toEqual(slow);
});

test("SPM holds a volume back only once all its initiators are limited", async () => {
  const { array, load } = await start();
  const limit = (hostWwn) =>
    array.state.spm.set(`1050,${hostWwn}`, {
      ldevId: 1050,
      hostWwn,
      priority: "NonPrioritize",
      upperLimitForIops: 700,
    });
  limit("210003e08b025602");
  expect(load(1050).iops).toBeGreaterThan(13_000);
  limit("210003e08b025612");
  expect([load(1050).iops, load(1024).responseTime]).toEqual([1400, 400]);
});
