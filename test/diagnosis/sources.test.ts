import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { HOUR, MINUTE } from "../../src/common/time.js";
import { selfSignedCertificate } from "../../src/sandbox/array/certificate.js";
import { closeServer, listenOnLoopback, sendJson } from "../../src/sandbox/http.js";
import { newest, sourceStage } from "../support/history-source.js";
import { startProxy } from "../support/http-proxy.js";

const NOW = Math.floor(Date.now() / (5 * MINUTE)) * 5 * MINUTE;
const SIX_HOURS = { since: NOW - 6 * HOUR, until: NOW };
const HEAD =
  "LDEV_NUMBER,TOTAL_RESPONSE_RATE,RECORD_TIME,INTERVAL,WRITE_IO_RATE,READ_IO_RATE,READ_XFER_RATE,WRITE_XFER_RATE\r\n" +
  "string(16),float,time_t,ulong,float,float,float,float\r\n";
const timeText = (at) => new Date(at).toISOString().slice(0, 19).replace("T", " ");
const agent = (instanceName, storageSerialNumber = "412345") => ({
  instanceName,
  hostName: "probe",
  storageSerialNumber,
});

async function serve(handle, certificate) {
  const calls = [];
  const listener = (request, response) => {
    const query = Object.fromEntries(new URL(request.url, "http://127.0.0.1").searchParams);
    calls.push({ ...query, authorization: request.headers.authorization });
    handle(query, response);
  };
  const server = certificate ? createTlsServer(certificate, listener) : createServer(listener);
  onTestFinished(() => closeServer(server));
  return { url: `${certificate ? "https" : "http"}://127.0.0.1:${await listenOnLoopback(server)}`, calls };
}

const serveAnalyzer = (handle, items = [agent("a")]) =>
  serve((query, response) => (query.agentType ? sendJson(response, 200, { items }) : handle(query, response)));

function records({ startTime, endTime }) {
  let text = HEAD;
  for (let at = NOW - 7 * HOUR; at <= NOW; at += 5 * MINUTE) {
    if (at >= Date.parse(startTime) && at < Date.parse(endTime))
      text += `"00:04:1A",2500,${timeText(at)},300,30,100,3,1\r\n`;
  }
  return text;
}

/** As Prometheus answers, with each value set to the minute of the hour. */
function matrix({ start, end, step }, response, volumes = 1) {
  const values = [];
  for (let at = Number(start); at <= Number(end); at += Number(step)) values.push([at, String(1 + ((at / 60) % 60))]);
  const result = Array.from({ length: volumes }, (_, id) => ({ metric: { ldev: String(id) }, values }));
  sendJson(response, 200, { status: "success", data: { resultType: "matrix", result } });
}
const prometheus = (url, more) => ({ prometheus: { url, iops: "i", rate: "r", responseTime: "t", ...more } });

test("the simulated Analyzer gives six hours, and each of its failures is named", async () => {
  const { open, analyzer } = await sourceStage({ analyzer: true });
  const check = (more) => open({ analyzer: { ...analyzer.access, ...more } }).check();
  const until = Date.now();
  const history = await open({ analyzer: analyzer.access }).read({ since: until - 6 * HOUR, until });
  expect([history.problems, history.stepMs, history.times.length >= 71]).toEqual([[], 5 * MINUTE, true]);
  expect(newest(history, 1050)[0]).toBeGreaterThan(1000);
  expect(await check()).toMatch(/^Ops Center Analyzer measures \d+ volumes every 5m.*The agent is/);
  await expect(check({ password: "wrong" })).rejects.toThrow(/refuses the login \(HTTP 401\)/);
  analyzer.staleMs = 40 * MINUTE;
  await expect(check()).rejects.toThrow(/is stale/);
  analyzer.staleMs = 0;
  analyzer.isMissing = (time) => Math.floor(time / (5 * MINUTE)) % 2 === 0;
  await expect(check()).rejects.toThrow(/has gaps/);
  await analyzer.stop();
  await expect(check()).rejects.toThrow(/is down/);
});

test("Analyzer's columns are found by name, and an empty cell is not zero", async () => {
  const rows = [
    `"00:04:1A",2.5000000E+003,${timeText(NOW - 9000)},300,3.0000000E+001,1.0000000E+002,3,1`,
    `"00:00:01",0,${timeText(NOW - 7000)},300,0,0,0,0`,
    `"00:00:02",900,${timeText(NOW - 7000)},300,,5,1,1`,
    `"what",900,${timeText(NOW - 7000)},300,5,5,1,1`,
  ];
  const { url } = await serveAnalyzer((_query, response) => response.end(`\uFEFF${HEAD}${rows.join("\r\n")}`));
  const history = await (await sourceStage()).open({ analyzer: { url } }).read(SIX_HOURS);
  expect([history.times, history.problems]).toEqual([[NOW - 9000], [expect.stringContaining("can't be read")]]);
  expect([1050, 1, 2].map((id) => newest(history, id))).toEqual([
    [130, 4, 2.5],
    [0, 0, Number.NaN],
    [Number.NaN, 2, 0.9],
  ]);
  // An idle volume has no share of writes.
  expect([1050, 1].map((id) => history.volumes.get(id).writeShare?.[0])).toEqual([expect.closeTo(30 / 130), undefined]);
});

test("an Analyzer with a stopped agent, no `fields` and a short longest span still gives everything", async () => {
  const { url } = await serveAnalyzer(
    (query, response) => {
      const isLong = Date.parse(query.endTime) - Date.parse(query.startTime) > 20 * MINUTE;
      if (query.fields || isLong) response.writeHead(400).end();
      else response.end(query.agentInstanceName === "running" ? records(query) : HEAD);
    },
    [agent("other", "499999"), agent("stopped"), agent("running")],
  );
  const { times, problems } = await (await sourceStage()).open({ analyzer: { url } }).read(SIX_HOURS);
  expect([times.length, problems]).toEqual([73, []]);
});

test("a bad reply is an error that names its cause", async () => {
  const { open } = await sourceStage();
  for (const [handle, text, items] of [
    [() => undefined, /no agent for the serial number `412345`. It has agents for `499999`/, [agent("a", "499999")]],
    [(_query, response) => response.writeHead(503).end("<html>"), /is down or overloaded \(HTTP 503\)/],
    [(_query, response) => response.end("<html>Log in</html>"), /without `RECORD_TIME`/],
    [(query, response) => response.end(records(query).slice(0, -9)), /cut short/],
    [(query, response) => response.write(records(query), () => response.destroy()), /is down/],
    [(query, response) => response.write(records(query)), /is slow: it did not answer within 1s/],
    [(_query, response) => response.end(HEAD + `${"x".repeat(999)},,,,,,,\r\n`.repeat(1100)), /over 1 MB/],
  ]) {
    const { url } = await serveAnalyzer(handle, items);
    await expect(open({ analyzer: { url, timeout: "1s" } }, { replyMegabytes: 1 }).read(SIX_HOURS)).rejects.toThrow(
      text,
    );
  }
});

test("a source takes a pin or a CA, a proxy and credentials, and an untrusted one is sent nothing", async () => {
  const [{ open, folder }, certificate, proxy] = [
    await sourceStage(),
    await selfSignedCertificate(),
    await startProxy(),
  ];
  const [secure, plain] = [await serve(matrix, certificate), await serve(matrix)];
  await expect(open(prometheus(secure.url)).check()).rejects.toThrow(
    /not trusted.*`arrays\[0\].history.prometheus.ca`/,
  );
  await expect(open(prometheus(secure.url, { fingerprint: "ab".repeat(32) })).check()).rejects.toThrow(/config pins/);
  expect(secure.calls).toEqual([]);
  const ca = join(folder, "ca.pem");
  writeFileSync(ca, certificate.cert);
  await open(prometheus(secure.url, { ca, token: "t0ken" })).check();
  await open(prometheus(secure.url, { fingerprint: certificate.fingerprint, proxy: proxy.url })).check();
  await open(prometheus(plain.url, { user: "me", password: "p:ß", proxy: proxy.url })).check();
  expect([secure.calls[0].authorization, plain.calls[0].authorization]).toEqual(["Bearer t0ken", "Basic bWU6cDrDnw=="]);
  expect([...proxy.targets]).toEqual([secure, plain].map(({ url }) => Number(new URL(url).port)));
});

test("a server that refuses `timestamp()` still gives its history, and the doctor says what that costs", async () => {
  const { url } = await serve((query, response) =>
    query.query.includes("timestamp(")
      ? sendJson(response, 400, { status: "error", error: "unknown function" })
      : matrix(query, response),
  );
  expect(await (await sourceStage()).open(prometheus(url)).check()).toMatch(/1 volume.*repeated sample can look new/);
});

test("a large history is read once, and outlasts its source with a warning", async () => {
  let isDown = false;
  const { url, calls } = await serve((query, response) => (isDown ? response.destroy() : matrix(query, response, 400)));
  const source = (await sourceStage()).open(prometheus(url));
  await Promise.all([source.read(SIX_HOURS), source.read(SIX_HOURS)]);
  const before = calls.length;
  const later = { since: SIX_HOURS.since + 2 * MINUTE, until: NOW + 2 * MINUTE };
  const { times, volumes } = await source.read(later);
  expect(calls.slice(before).map(({ start }) => start * 1000)).toEqual(Array(4).fill(NOW - MINUTE));
  expect([times.length, volumes.size]).toEqual([361, 400]);
  expect([...volumes.get(399).iops]).toEqual(times.map((at) => 1 + new Date(at).getUTCMinutes()));
  isDown = true;
  const kept = await source.read({ ...later, until: NOW + 3 * MINUTE, volumes: new Set([7]) });
  expect([[...kept.volumes.keys()], kept.problems]).toEqual([[7], [expect.stringMatching(/^Prometheus is down/)]]);
});

test("a caller that stops waiting gets the newest measurements, and is told that the rest is missing", async () => {
  const giveUp = new AbortController();
  const { url } = await serve((query, response) =>
    query.end * 1000 === NOW ? matrix(query, response) : giveUp.abort(),
  );
  const { times, problems } = await (await sourceStage())
    .open(prometheus(url))
    .read({ ...SIX_HOURS, signal: giveUp.signal });
  expect([times.at(-1), problems]).toEqual([NOW, [expect.stringContaining("is slow: only the last 3m")]]);
});

test("a caller that stops waiting still gets what the caller before it got", async () => {
  const giveUp = new AbortController();
  let isSlow = false;
  const { url } = await serve((query, response) => (isSlow ? giveUp.abort() : matrix(query, response)));
  const source = (await sourceStage()).open(prometheus(url));
  await source.read(SIX_HOURS);
  isSlow = true;
  const { times, problems } = await source.read({ ...SIX_HOURS, signal: giveUp.signal });
  expect([times.length, problems]).toEqual([361, [expect.stringContaining("is slow")]]);
});
