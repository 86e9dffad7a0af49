import { createServer } from "node:http";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { load } from "../harness/build.js";
import { defer } from "../harness/cleanup.js";

const { MINUTE, SECOND } = await load("common/time.js");
const { csvOf } = await load("sandbox/analyzer/csv.js");
const { closeServer, listenOnLoopback } = await load("sandbox/http.js");

// Both serve `loadAt(volume, time)` for every volume. Working out the simulator's contention for each record of each
// volume would take longer than what is being measured.

async function serve(piecesFor) {
  const server = createServer((request, response) => {
    const query = Object.fromEntries(new URL(request.url, "http://127.0.0.1").searchParams);
    pipeline(Readable.from(piecesFor(query)), response).catch(() => response.destroy());
  });
  defer(() => closeServer(server));
  return `http://127.0.0.1:${await listenOnLoopback(server)}`;
}

function timesIn(from, until, stepMs) {
  const first = Math.ceil(from / stepMs);
  const length = Math.floor(Math.min(until, Date.now()) / stepMs) - first + 1;
  return Array.from({ length }, (_, index) => (first + index) * stepMs);
}

/** A record of each volume every five minutes. Gives the array's `history`. */
export async function serveAnalyzer({ state }, loadAt) {
  const intervalMs = 5 * MINUTE;
  const agent = { instanceName: "bench", hostName: "probe", storageSerialNumber: state.serialNumber };
  function* batches({ startTime, endTime }) {
    for (const time of timesIn(Date.parse(startTime), Date.parse(endTime), intervalMs)) {
      yield [...state.ldevs.values()].map((volume) => {
        const { servedIops: iops, servedMbPerSecond: mbPerSecond, responseMs } = loadAt(volume, time);
        const { ldevId } = volume;
        return { time, intervalMs, ldevId, iops, mbPerSecond, responseUs: 1000 * responseMs, writeShare: 0.3 };
      });
    }
  }
  const url = await serve((query) =>
    query.agentType ? [JSON.stringify({ items: [agent] })] : csvOf(query.fields.split("\x1F"), batches(query)),
  );
  return { analyzer: { url } };
}

const SERIES_PER_PIECE = 250;
const QUERIES = {
  iops: ({ servedIops }) => servedIops,
  writeIops: ({ servedIops }) => 0.3 * servedIops,
  rate: ({ servedMbPerSecond }) => servedMbPerSecond,
  responseTime: ({ responseMs }) => responseMs,
};

/** A sample of each volume every minute, with no repeats. Gives the array's `history`. */
export async function servePrometheus({ state }, loadAt) {
  const url = await serve(function* ({ query, start, end, step }) {
    const times = timesIn(start * SECOND, end * SECOND, step * SECOND);
    const volumes = query in QUERIES ? [...state.ldevs.values()] : [];
    // This process also plays Slack and the array. A reply that is built whole would hold up their answers.
    const seriesOf = (volume) => {
      const points = times.map((time) => `[${time / SECOND},"${QUERIES[query](loadAt(volume, time))}"]`);
      return `{"metric":{"ldev":"${volume.ldevId}"},"values":[${points}]}`;
    };
    yield '{"status":"success","data":{"resultType":"matrix","result":[';
    for (let first = 0; first < volumes.length; first += SERIES_PER_PIECE) {
      yield `${first > 0 ? "," : ""}${volumes.slice(first, first + SERIES_PER_PIECE).map(seriesOf)}`;
    }
    yield "]}}";
  });
  return { prometheus: { url, ...Object.fromEntries(Object.keys(QUERIES).map((name) => [name, name])) } };
}
